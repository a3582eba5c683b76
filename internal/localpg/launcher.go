package localpg

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"syscall"
)

// inheritedCluster is how a child on Linux names the second of its ExtraFiles, the cluster folder.
const inheritedCluster = "/proc/self/fd/4"

// launcher runs PostgreSQL's programs on a cluster, as the user who owns it.
type launcher struct {
	bin     string
	account *syscall.Credential
	files   []*os.File // For children to inherit: the process lock, and perhaps the cluster folder.
	reach   string     // The path by which they get to the cluster folder.

	// cluster is how this process gets there. Root must not follow a link that the owner left out of it.
	cluster *os.Root
}

func newLauncher(ctx context.Context, f folder, bin string, lock *os.File) (*launcher, error) {
	account, err := f.prepareCluster()
	if err != nil {
		return nil, err
	}
	cluster, err := os.OpenRoot(f.cluster())
	if err != nil {
		return nil, err
	}
	l := &launcher{bin: bin, account: account, files: []*os.File{lock}, reach: f.cluster(), cluster: cluster}
	if account != nil {
		if err := l.findWayIn(ctx); err != nil {
			l.close()
			return nil, cmp.Or(ctx.Err(), err) // A cancelled probe proves nothing.
		}
	}
	return l, nil
}

// findWayIn copes with a parent folder that PostgreSQL's user may not enter, such as root's home.
//
// On Linux the child inherits the open cluster folder and names it through /proc, which skips the parents.
// That grants this one folder. CAP_DAC_READ_SEARCH would grant every file, the master key among them.
func (l *launcher) findWayIn(ctx context.Context) error {
	if err := run(l.command(ctx, "postgres", "--version")); err != nil {
		return fmt.Errorf("PostgreSQL has to run as user %d instead of root, and cannot: %w\n"+
			"install it where every user may run it, or run seatledger as a user other than root", l.account.Uid, err)
	}
	if l.canEnter(ctx) {
		return nil
	}
	if runtime.GOOS == "linux" {
		dir, err := l.cluster.Open(".")
		if err != nil {
			return err
		}
		l.files, l.reach = append(l.files, dir), inheritedCluster
		if l.canEnter(ctx) {
			return nil
		}
	}
	return fmt.Errorf("PostgreSQL runs as user %d, who may not enter a folder above %s; "+
		"choose a data folder such as /var/lib/seatledger, or run seatledger as a user other than root", l.account.Uid, l.cluster.Name())
}

// canEnter tries it, because modes alone do not tell: there are ACLs and security modules too.
func (l *launcher) canEnter(ctx context.Context) bool {
	cmd := l.command(ctx, "postgres")
	cmd.Path, cmd.Args = "/bin/sh", []string{"sh", "-c", `cd "$0"`, l.reach}
	return cmd.Run() == nil
}

// path returns what a child should call something in the cluster folder.
func (l *launcher) path(name string) string { return filepath.Join(l.reach, name) }

func (l *launcher) command(ctx context.Context, program string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, filepath.Join(l.bin, program), args...)
	cmd.Dir = "/"
	cmd.ExtraFiles = l.files
	// Away from the terminal, Ctrl-C cannot stop the database while the server is still draining.
	cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true, Credential: l.account}
	// The whole group, since initdb has children.
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }

	// Our own environment holds secrets, and PG* variables meant for other databases.
	cmd.Env = []string{"LC_ALL=C", "TZ=UTC"}
	for _, name := range []string{"PATH", "LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH"} {
		if value, ok := os.LookupEnv(name); ok {
			cmd.Env = append(cmd.Env, name+"="+value)
		}
	}
	return cmd
}

// run waits for cmd, and puts what it printed in the error.
func run(cmd *exec.Cmd) error {
	if output, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("%s: %w\n%s", filepath.Base(cmd.Path), err, bytes.TrimSpace(output))
	}
	return nil
}

// close leaves the process lock to the caller who passed it in.
func (l *launcher) close() {
	for _, file := range l.files[1:] {
		_ = file.Close()
	}
	_ = l.cluster.Close()
}
