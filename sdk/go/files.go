package seatledger

import (
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"time"
)

func stateDir(given string) (string, error) {
	if given != "" {
		return filepath.Abs(given)
	}
	var base string
	var err error
	switch runtime.GOOS {
	case "windows":
		base, err = os.UserCacheDir() // %LOCALAPPDATA%, which does not roam to other machines
	case "darwin":
		base, err = os.UserConfigDir() // ~/Library/Application Support
	default:
		base = os.Getenv("XDG_STATE_HOME")
		if !filepath.IsAbs(base) {
			base, err = os.UserHomeDir()
			base = filepath.Join(base, ".local", "state")
		}
	}
	return filepath.Join(base, "seatledger"), err
}

// writeWhole fills a private temporary file and has publish put it at path, so that nobody reads half of it.
func writeWhole(path string, content []byte, publish func(temporary, path string) error) error {
	dir := filepath.Dir(path)
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	file, err := os.CreateTemp(dir, ".new-*")
	if err != nil {
		return err
	}
	defer func() { _ = os.Remove(file.Name()) }()
	_, err = file.Write(content)
	if err = errors.Join(err, file.Sync(), file.Close()); err != nil {
		return err
	}
	return publish(file.Name(), path)
}

// replace retries, since Windows cannot replace a file while another copy of the app or a virus scanner reads it.
func replace(temporary, path string) error {
	err := os.Rename(temporary, path)
	for tries := 0; err != nil && runtime.GOOS == "windows" && tries < 10; tries++ {
		time.Sleep(10 * time.Millisecond)
		err = os.Rename(temporary, path)
	}
	return err
}

var errLocked = errors.New("another copy of the app has the lock")

// lock waits for a lock that the system drops if the app dies.
func lock(path string, deadline time.Time) (unlock func(), err error) {
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return nil, err
	}
	for {
		unlock, err = tryLock(path)
		if !errors.Is(err, errLocked) || time.Now().After(deadline) {
			return unlock, err
		}
		time.Sleep(5 * time.Millisecond)
	}
}
