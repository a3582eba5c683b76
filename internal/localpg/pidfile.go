package localpg

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"
)

const pidName = "postmaster.pid"

// pidFile is the part of postmaster.pid that says whose it is. The postmaster fills it in as it starts.
type pidFile struct {
	pid       int // Negative in single-user mode.
	socketDir string
	address   string
}

func parsePIDFile(text []byte) pidFile {
	var lines [6]string
	copy(lines[:], strings.Split(string(text), "\n"))
	pid, _ := strconv.Atoi(lines[0])
	return pidFile{pid: pid, socketDir: lines[4], address: lines[5]}
}

// foreign reports whether someone ran postgres by hand, in a way that hides it from our socket.
func (p pidFile) foreign() bool {
	return p.pid < 0 || p.address != "" || (p.socketDir != "" && p.socketDir != socketSetting)
}

// postmasterPID returns the id in postmaster.pid, or 0.
func (f folder) postmasterPID() int {
	text, _ := os.ReadFile(filepath.Join(f.data(), pidName))
	return max(parsePIDFile(text).pid, 0)
}

// removeStaleLockFiles clears up after a crash. PostgreSQL would do so itself, but refuses to start when a
// file is empty, or its process id is a zombie's or has been reused. The caller has seen every process end.
func removeStaleLockFiles(cluster *os.Root) error {
	pidPath := filepath.Join(dataName, pidName)
	if text, err := cluster.ReadFile(pidPath); err == nil && parsePIDFile(text).foreign() {
		return nil // It may still be running, so PostgreSQL's own checks decide.
	}
	for _, name := range []string{pidPath, socketName + ".lock"} {
		if err := cluster.Remove(name); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return fmt.Errorf("remove a stale lock file: %w", err)
		}
	}
	return nil
}
