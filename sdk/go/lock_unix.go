//go:build unix

package seatledger

import (
	"errors"
	"os"
	"syscall"
)

func tryLock(path string) (unlock func(), err error) {
	file, err := os.OpenFile(path, os.O_CREATE|os.O_RDWR, 0o600)
	if err != nil {
		return nil, err
	}
	unlock = func() { _ = file.Close() }
	if errors.Is(syscall.Flock(int(file.Fd()), syscall.LOCK_EX|syscall.LOCK_NB), syscall.EWOULDBLOCK) {
		unlock()
		return nil, errLocked
	}
	// Any other error means a file system without locks, where writing without one is better than never.
	return unlock, nil
}
