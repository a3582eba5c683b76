package localpg

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"syscall"
	"time"

	"github.com/gofrs/flock"
)

const (
	pollInterval = 10 * time.Millisecond

	// patience bounds a wait in which PostgreSQL shows no sign of progress.
	patience = time.Minute
)

// lockControl waits for the sole right to start or stop PostgreSQL, and to take or drop a claim.
func (f folder) lockControl(ctx context.Context) (unlock func(), err error) {
	lock := flock.New(f.path("control.lock"))
	_, err = lock.TryLockContext(ctx, pollInterval)
	if errors.Is(err, fs.ErrPermission) {
		return nil, fmt.Errorf("%w; run as the user who made this folder", err)
	}
	if err != nil {
		return nil, fmt.Errorf("lock %s: %w", lock.Path(), err)
	}
	return func() { _ = lock.Unlock() }, nil
}

// claim keeps PostgreSQL running until the lock is released. The caller holds the control lock.
func (f folder) claim() (*flock.Flock, error) {
	lock := flock.New(f.path("users.lock"))
	return lock, lock.RLock()
}

// claimed reports whether any Server is open. The caller holds the control lock.
func (f folder) claimed() (bool, error) {
	lock := flock.New(f.path("users.lock"))
	free, err := lock.TryLock()
	return !free, errors.Join(err, lock.Unlock())
}

// lockProcesses returns a locked file for PostgreSQL's processes to inherit, or nil while any process still
// has the last one. Unlike a process id, this is not fooled by zombies, reused ids or orphaned backends.
//
// It cannot use package flock, whose Close would unlock the children's copies too.
func (f folder) lockProcesses() (*os.File, error) {
	file, err := os.OpenFile(f.path("postgres.lock"), os.O_CREATE|os.O_RDONLY|syscall.O_NOFOLLOW, 0o600)
	if err != nil {
		return nil, err
	}
	if err := syscall.Flock(int(file.Fd()), syscall.LOCK_EX|syscall.LOCK_NB); err != nil {
		_ = file.Close()
		if errors.Is(err, syscall.EWOULDBLOCK) {
			return nil, nil
		}
		return nil, fmt.Errorf("lock %s: %w", file.Name(), err)
	}
	return file, nil
}
