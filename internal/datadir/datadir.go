// Package datadir owns the data folder: where it is by default, who may enter it, and the secrets kept in it.
package datadir

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
)

// Default returns the data folder to use when none is named. It does not create it.
//
// Root gets /var/lib/seatledger, because its PostgreSQL runs as another user, who cannot enter root's home.
// Others get $XDG_DATA_HOME/seatledger, or else the usual place below their home.
func Default() (string, error) {
	return defaultFor(runtime.GOOS, os.Geteuid())
}

func defaultFor(goos string, uid int) (string, error) {
	if uid == 0 {
		return "/var/lib/seatledger", nil
	}
	// The XDG specification says to ignore a relative path.
	if xdg := os.Getenv("XDG_DATA_HOME"); filepath.IsAbs(xdg) {
		return filepath.Join(xdg, "seatledger"), nil
	}
	home, err := os.UserHomeDir()
	if err != nil {
		return "", fmt.Errorf("find the data folder: %w; pass --data-dir", err)
	}
	if goos == "darwin" {
		return filepath.Join(home, "Library", "Application Support", "seatledger"), nil
	}
	return filepath.Join(home, ".local", "share", "seatledger"), nil
}

// Create durably makes dir and its missing parents. Folders that exist keep their modes.
//
// New folders are 0700, or 0711 for root, whose PostgreSQL user has to pass through but not list them.
func Create(dir string) error {
	if err := create(filepath.Clean(dir)); err != nil {
		return fmt.Errorf("create the data folder: %w; pass a --data-dir that you can write to", err)
	}
	return nil
}

func create(dir string) error {
	info, err := os.Stat(dir)
	switch {
	case err == nil && info.IsDir():
		return nil
	case err == nil:
		return fmt.Errorf("%s is not a folder", dir)
	case !errors.Is(err, fs.ErrNotExist):
		return err
	}

	parent := filepath.Dir(dir)
	if err := create(parent); err != nil {
		return err
	}
	if err := os.Mkdir(dir, 0o700); errors.Is(err, fs.ErrExist) {
		return nil // Another process got there first.
	} else if err != nil {
		return err
	}
	if os.Geteuid() == 0 {
		// Not left to Mkdir, whose mode the umask narrows.
		if err := os.Chmod(dir, 0o711); err != nil {
			return err
		}
	}
	return Sync(parent)
}

// Sync flushes dir's list of names, so that a file just created or renamed there survives a power cut.
func Sync(dir string) error {
	f, err := os.Open(dir)
	if err != nil {
		return err
	}
	return errors.Join(f.Sync(), f.Close())
}
