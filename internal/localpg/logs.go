package localpg

import (
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"time"
)

const (
	startupLogName = "startup.log"
	logFiles       = logName + "/postgresql-*.log"
)

func (f folder) createStartupLog() (*os.File, error) {
	return os.OpenFile(f.path(startupLogName), os.O_CREATE|os.O_WRONLY|os.O_TRUNC|os.O_APPEND|syscall.O_NOFOLLOW, 0o600)
}

// pruneLogs removes the files of past weeks. PostgreSQL overwrites one only if it is running at midnight,
// and otherwise appends for ever. Failing to tidy up is no reason not to start.
func pruneLogs(cluster *os.Root) {
	names, _ := fs.Glob(cluster.FS(), logFiles)
	for _, name := range names {
		if info, err := cluster.Stat(name); err == nil && time.Since(info.ModTime()) > 6*24*time.Hour {
			_ = cluster.Remove(name)
		}
	}
}

// recentLog returns the last lines of a failed start, which may have got as far as opening the day's log.
func (f folder) recentLog() string {
	text, _ := os.ReadFile(f.path(startupLogName))
	if strings.Contains(string(text), "redirecting log output") {
		today, _ := os.ReadFile(filepath.Join(f.cluster(), strings.Replace(logFiles, "*", time.Now().UTC().Format("Mon"), 1)))
		text = append(text, today...)
	}
	lines := strings.Split(strings.TrimSpace(string(text)), "\n")
	return strings.Join(lines[max(len(lines)-10, 0):], "\n")
}
