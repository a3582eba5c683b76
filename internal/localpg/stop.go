package localpg

import (
	"errors"
	"fmt"
	"os"
	"syscall"
	"time"
)

// stop asks for a fast shutdown, which rolls back open transactions and writes a checkpoint, and waits until
// every process has ended. The caller holds the control lock.
func (s *Server) stop() error {
	asked := false
	for giveUp := time.Now().Add(patience); time.Now().Before(giveUp); time.Sleep(pollInterval) {
		if !asked {
			var err error
			if asked, err = s.interruptPostmaster(); err != nil {
				return err
			}
		}
		lock, err := s.folder.lockProcesses()
		if err != nil {
			return err
		}
		if lock == nil {
			continue
		}
		_ = lock.Close()
		// A postmaster that was started by hand has no share in the lock.
		if !s.socket.listening() {
			s.log.Info("stopped the local PostgreSQL", "dir", s.folder)
			return nil
		}
	}
	return fmt.Errorf("PostgreSQL has not stopped after %s and is left to finish; `lsof %q` lists its processes",
		patience, s.folder.path("postgres.lock"))
}

// interruptPostmaster reports false if there is no postmaster to interrupt, or not yet.
func (s *Server) interruptPostmaster() (bool, error) {
	if s.child != nil && !s.child.exited() {
		return true, interrupt(s.child.process)
	}

	// The id in postmaster.pid proves nothing alone: after a crash it may be any process's.
	conn, err := s.socket.dial()
	if err != nil {
		return false, nil
	}
	defer func() { _ = conn.Close() }()
	pid := s.folder.postmasterPID()
	if pid == 0 {
		return false, nil // It removes the file as it exits.
	}
	if !listenerIs(conn, pid) {
		return false, fmt.Errorf("PostgreSQL is left running, because process %d, named in its postmaster.pid, is not the one on its socket; "+
			"if another container started it, stop it there", pid)
	}
	process, err := os.FindProcess(pid)
	if err != nil {
		return false, err
	}
	defer func() { _ = process.Release() }()
	return true, interrupt(process)
}

func interrupt(postmaster *os.Process) error {
	if err := postmaster.Signal(syscall.SIGINT); err != nil && !errors.Is(err, os.ErrProcessDone) {
		return fmt.Errorf("signal the postmaster, process %d: %w", postmaster.Pid, err)
	}
	return nil
}
