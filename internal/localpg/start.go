package localpg

import (
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
)

// SQLSTATEs with which PostgreSQL turns a connection away.
const (
	startingOrStopping = "57P03"
	tooManyConnections = "53300"
)

// child is a postmaster that this process started.
type child struct {
	process *os.Process
	done    chan struct{}
}

func (c *child) exited() bool {
	select {
	case <-c.done:
		return true
	default:
		return false
	}
}

// ensureRunning returns once PostgreSQL accepts connections. Whatever state the folder is in, it ends in one
// of two ways: a postmaster answers, or every process is gone and a new one can start.
func (s *Server) ensureRunning(ctx context.Context, flags []string) error {
	began := time.Now()
	giveUp, report := began.Add(patience), began.Add(3*time.Second)
	for {
		err := s.socket.ping(ctx)
		refusal, answered := errors.AsType[*pgconn.PgError](err)
		switch {
		case err == nil, answered && refusal.Code == tooManyConnections:
			return nil
		case ctx.Err() != nil:
			return fmt.Errorf("wait for PostgreSQL: %w", ctx.Err())
		case answered && refusal.Code == startingOrStopping:
			giveUp = time.Now().Add(patience) // Crash recovery takes as long as it takes.
		case answered:
			return fmt.Errorf("PostgreSQL runs but refuses to connect: %w", refusal)
		case s.child != nil && s.child.exited():
			return fmt.Errorf("postgres ended while starting; mend what its log reports:\n%s", s.folder.recentLog())
		case time.Now().After(giveUp):
			return fmt.Errorf("PostgreSQL does not answer, yet some of its processes remain; end those that `lsof %q` lists: %w",
				s.folder.path("postgres.lock"), err)
		case s.child == nil && !s.socket.listening():
			if err := s.startIfGone(ctx, flags); err != nil {
				return err
			}
			if s.child != nil {
				giveUp = time.Now().Add(patience)
			}
		}

		if time.Now().After(report) {
			s.log.Info("waiting for the local PostgreSQL", "dir", s.folder, "reason", err)
			report = time.Now().Add(10 * time.Second)
		}
		// Each refusal is a line in PostgreSQL's log, so ask less often as recovery drags on.
		time.Sleep(min(pollInterval+time.Since(began)/50, 500*time.Millisecond))
	}
}

// startIfGone starts the postmaster, unless an earlier one, its backends or an initdb are still at work.
func (s *Server) startIfGone(ctx context.Context, flags []string) error {
	lock, err := s.folder.lockProcesses()
	if lock == nil {
		return err
	}
	defer func() { _ = lock.Close() }()

	l, err := newLauncher(ctx, s.folder, s.bin, lock)
	if err != nil {
		return err
	}
	defer l.close()

	if major, err := s.folder.major(); err != nil {
		return err
	} else if major == 0 {
		s.log.Info("creating the local PostgreSQL", "dir", s.folder)
		if err := l.initialize(ctx); err != nil {
			return err
		}
	}
	if err := removeStaleLockFiles(l.cluster); err != nil {
		return err
	}
	pruneLogs(l.cluster)

	output, err := s.folder.createStartupLog()
	if err != nil {
		return err
	}
	defer func() { _ = output.Close() }()

	// The postmaster outlives ctx, and this process too if others have claims on it.
	cmd := l.command(context.WithoutCancel(ctx), "postgres", append([]string{"-D", l.path(dataName)}, flags...)...)
	cmd.Stdout, cmd.Stderr = output, output
	if err := cmd.Start(); err != nil {
		return fmt.Errorf("start postgres: %w", err)
	}
	c := &child{process: cmd.Process, done: make(chan struct{})}
	go func() {
		_ = cmd.Wait() // The log says more than the exit status.
		close(c.done)
	}()
	s.child = c
	s.log.Info("started the local PostgreSQL", "dir", s.folder, "binaries", s.bin, "pid", c.process.Pid)
	return nil
}
