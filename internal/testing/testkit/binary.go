package testkit

import (
	"context"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/internal/testing/testdb"
)

const mainPackage = "github.com/seatledger/seatledger/cmd/seatledger"

// BinaryVersion is the version that the built binary reports.
const BinaryVersion = "v0.0.0-test"

// processPatience bounds every wait for a process. Only a test that is failing waits so long.
const processPatience = 3 * time.Minute

var (
	binaryDir   string
	buildBinary = sync.OnceValues(func() (path string, err error) {
		if binaryDir, err = os.MkdirTemp("", "seatledger-binary-"); err != nil {
			return "", err
		}
		path = filepath.Join(binaryDir, "seatledger")
		args := []string{"build", "-buildvcs=false", "-ldflags", "-X main.version=" + BinaryVersion, "-o", path}
		if info, ok := debug.ReadBuildInfo(); ok && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
			args = append(args, "-race")
		}
		if output, err := exec.Command("go", append(args, mainPackage)...).CombinedOutput(); err != nil {
			return "", fmt.Errorf("build the binary: %w\n%s", err, output)
		}
		return path, statSources()
	})
)

// statSources shows the binary's sources to Go's test cache, which follows the files that a test
// looks at but not those of its subprocesses. Without it, an old pass would outlive a change.
func statSources() error {
	const format = `{{if and .Module .Module.Main}}{{range .GoFiles}}{{$.Dir}}/{{.}}
{{end}}{{range .EmbedFiles}}{{$.Dir}}/{{.}}
{{end}}{{.Dir}}{{end}}`
	sources, err := exec.Command("go", "list", "-buildvcs=false", "-deps", "-f", format, mainPackage).Output()
	if err != nil {
		return fmt.Errorf("list the binary's sources: %w", err)
	}
	for source := range strings.Lines(string(sources)) {
		_, _ = os.Stat(strings.TrimSuffix(source, "\n"))
	}
	return nil
}

// BinaryMain is the TestMain of a package that runs the built binary.
func BinaryMain(m *testing.M) {
	testdb.Main(m)
	_ = os.RemoveAll(binaryDir)
}

// Binary is the built program, with a data folder and an environment of its own. It is a value: With returns a changed copy.
type Binary struct {
	T       testing.TB
	Path    string
	DataDir string
	// WorkDir is where programs run. It defaults to the test's own folder.
	WorkDir string
	env     []string
}

// NewBinary returns the program set up for an empty database in the tests' shared PostgreSQL, and [OperatorToken].
func NewBinary(t testing.TB) Binary {
	t.Helper()
	return NewPrivateBinary(t).With("SEATLEDGER_DATABASE_URL="+testdb.URL(t),
		"SEATLEDGER_MASTER_KEY="+testdb.MasterKey, "SEATLEDGER_OPERATOR_TOKEN="+OperatorToken)
}

// NewPrivateBinary returns the program as on a fresh machine, where it makes its own secrets and PostgreSQL. That takes seconds.
func NewPrivateBinary(t testing.TB) Binary {
	t.Helper()
	return NewPrivateBinaryIn(t, filepath.Join(t.TempDir(), "data"))
}

// NewPrivateBinaryIn is [NewPrivateBinary] with a given data folder.
func NewPrivateBinaryIn(t testing.TB, dataDir string) Binary {
	t.Helper()
	path, err := buildBinary()
	require.NoError(t, err)
	// The developer's own settings must not lead a test to a real database.
	env := slices.DeleteFunc(os.Environ(), func(v string) bool {
		return strings.HasPrefix(v, "LICENSE_AUTH__") || strings.HasPrefix(v, "SEATLEDGER_") && !strings.HasPrefix(v, "SEATLEDGER_POSTGRES_")
	})
	b := Binary{T: t, Path: path, DataDir: dataDir, env: env}
	b = b.With("SEATLEDGER_DATA_DIR="+b.DataDir, "SEATLEDGER_LISTEN=127.0.0.1:0", "GORACE=atexit_sleep_ms=0")
	t.Cleanup(func() {
		// A killed server leaves its PostgreSQL running, and the next command to finish stops it.
		if _, err := os.Stat(b.PostgresPIDFile()); err == nil {
			b.Run("tenant", "list")
		}
	})
	return b
}

// PostgresPIDFile exists while the private PostgreSQL runs.
func (b Binary) PostgresPIDFile() string {
	return filepath.Join(b.DataDir, "postgres", "cluster", "data", "postmaster.pid")
}

// With sets variables, each given as NAME=value.
func (b Binary) With(variables ...string) Binary {
	b.env = slices.Concat(b.env, variables)
	return b
}

// Outcome is what a program left behind.
type Outcome struct {
	Stdout, Stderr string
	ExitCode       int
}

// Exec runs any program to its end in the binary's environment, such as an example client.
func (b Binary) Exec(program string, args ...string) Outcome {
	b.T.Helper()
	return b.Start(program, args).Wait()
}

// Run runs a seatledger command to its end.
func (b Binary) Run(args ...string) Outcome { b.T.Helper(); return b.Exec(b.Path, args...) }

// Output runs a command that must succeed, and returns what it printed.
func (b Binary) Output(args ...string) string {
	b.T.Helper()
	outcome := b.Run(args...)
	require.Zero(b.T, outcome.ExitCode, "%v: %s", args, outcome.Stderr)
	return outcome.Stdout
}

// JSON is Output with --json.
func (b Binary) JSON(args ...string) Response {
	b.T.Helper()
	return Response{T: b.T, Body: b.Output(append([]string{"--json"}, args...)...)}
}

// Refusal runs a command that must exit 1, and returns its message.
func (b Binary) Refusal(args ...string) string {
	b.T.Helper()
	outcome := b.Run(args...)
	require.Equal(b.T, 1, outcome.ExitCode, "%v: %s%s", args, outcome.Stdout, outcome.Stderr)
	return outcome.Stderr
}

// Serve starts a server on a free port, and returns once it is ready.
func (b Binary) Serve(flags ...string) *Process { b.T.Helper(); return b.Launch(flags...).Ready() }

// Launch starts a server and does not wait for it.
func (b Binary) Launch(flags ...string) *Process {
	b.T.Helper()
	return b.Start(b.Path, append([]string{"serve"}, flags...))
}

// Process is a running program. The end of the test stops it. Its Client works once it is Ready.
type Process struct {
	Client
	cmd            *exec.Cmd
	stdout, stderr logBuffer
	done           chan struct{}
}

// Start runs any program in the binary's environment, and does not wait for it.
func (b Binary) Start(program string, args []string) *Process {
	b.T.Helper()
	ctx, cancel := context.WithCancel(context.Background())
	p := &Process{Client: NewClient(b.T, ""), cmd: exec.CommandContext(ctx, program, args...), done: make(chan struct{})}
	p.cmd.Dir, p.cmd.Env, p.cmd.Stdout, p.cmd.Stderr = b.WorkDir, b.env, &p.stdout, &p.stderr
	p.cmd.Cancel, p.cmd.WaitDelay = func() error { return p.cmd.Process.Signal(syscall.SIGTERM) }, time.Minute
	if err := p.cmd.Start(); err != nil {
		cancel()
		require.NoError(b.T, err)
	}
	go func() {
		_ = p.cmd.Wait() // The exit code tells.
		close(p.done)
	}()
	b.T.Cleanup(func() {
		p.HTTP.CloseIdleConnections()
		cancel()
		<-p.done
		assert.NotContains(b.T, p.Log(), "DATA RACE")
	})
	return p
}

var listeningAt = regexp.MustCompile(`listening"?[ ,]"?url"?[=:]"?(https?://[^\s"]+)[\s"]`)

// Ready waits until the server has logged its address and answers /readyz.
func (p *Process) Ready() *Process {
	p.T.Helper()
	for deadline := time.After(processPatience); ; {
		if found := listeningAt.FindStringSubmatch(p.Log()); found != nil {
			p.URL = found[1]
			p.Get("/readyz").Expect(http.StatusOK)
			return p
		}
		select {
		case <-p.done:
			require.FailNow(p.T, "the server ended before it was ready", p.Log())
		case <-deadline:
			require.FailNow(p.T, "the server is still not ready", p.Log())
		case <-time.After(10 * time.Millisecond):
		}
	}
}

// Log is what the process has written to standard error so far.
func (p *Process) Log() string { return p.stderr.contents() }

// Printed is what the process has written to standard output so far.
func (p *Process) Printed() string { return p.stdout.contents() }

func (b *logBuffer) contents() string {
	b.Lock()
	defer b.Unlock()
	return b.text.String()
}

// Signal sends a signal and does not wait.
func (p *Process) Signal(signal os.Signal) {
	p.T.Helper()
	require.NoError(p.T, p.cmd.Process.Signal(signal))
}

// Wait returns when the process has ended.
func (p *Process) Wait() Outcome {
	p.T.Helper()
	select {
	case <-p.done:
	case <-time.After(processPatience):
		require.FailNow(p.T, "the process has not ended", "%v\n%s", p.cmd.Args, p.Log())
	}
	return Outcome{p.stdout.contents(), p.Log(), p.cmd.ProcessState.ExitCode()}
}

// Stop sends SIGTERM, and expects a clean exit.
func (p *Process) Stop() Outcome {
	p.T.Helper()
	p.HTTP.CloseIdleConnections()
	p.Signal(syscall.SIGTERM)
	outcome := p.Wait()
	require.Zero(p.T, outcome.ExitCode, outcome.Stderr)
	return outcome
}

// Kill is kill -9.
func (p *Process) Kill() Outcome {
	p.T.Helper()
	p.Signal(syscall.SIGKILL)
	return p.Wait()
}
