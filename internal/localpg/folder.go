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

// folder is the absolute path given to Open. The package comment lists what it holds.
type folder string

// Names within the cluster folder.
const (
	dataName  = "data"
	draftName = "data.new"
	logName   = "log"
)

func (f folder) path(name string) string { return filepath.Join(string(f), name) }
func (f folder) cluster() string         { return f.path("cluster") }
func (f folder) data() string            { return filepath.Join(f.cluster(), dataName) }

// major returns the major version of PostgreSQL that made the data, or 0 if there is none yet.
func (f folder) major() (int, error) {
	if _, err := os.Lstat(f.data()); errors.Is(err, fs.ErrNotExist) {
		return 0, nil
	}
	path := filepath.Join(f.data(), "PG_VERSION")
	text, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrPermission) {
		return 0, fmt.Errorf("%w; run as the user who made this folder", err)
	}
	if err != nil {
		return 0, fmt.Errorf("%w; restore the folder from a backup", err)
	}
	major, err := strconv.Atoi(strings.TrimSpace(string(text)))
	if err != nil || major < oldestMajor {
		return 0, fmt.Errorf("%s holds %q, not a version from %d up; restore the folder from a backup", path, text, oldestMajor)
	}
	return major, nil
}
