// Package localpg owns the private PostgreSQL that runs when no database URL is given: finding its binaries,
// creating it, and sharing it between processes, of which the first starts it and the last stops it.
//
// Its folder holds:
//
//	control.lock   held by the one process that is opening or closing
//	users.lock     shared by every open Server
//	postgres.lock  inherited by every PostgreSQL process, so free only when all have ended
//	startup.log    what the latest start printed before PostgreSQL's own log took over
//	cluster/       0700, owned by the user PostgreSQL runs as: data/, log/ and the socket
//
// The kernel drops a dead process's locks, so none of this state goes stale after a crash.
package localpg

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"path/filepath"
	"sync"

	"github.com/gofrs/flock"

	"github.com/seatledger/seatledger/internal/datadir"
)

// Options adjusts Open. The zero value is ready to use.
type Options struct {
	// Settings are passed to postgres with -c if this call starts it, and override the defaults.
	// Those that move its socket or its files are refused.
	Settings map[string]string

	// Logger hears of starts, stops and long waits. Nil is silent.
	Logger *slog.Logger
}

// Server is one claim on a folder's PostgreSQL, which runs until every claim is closed.
type Server struct {
	folder folder
	log    *slog.Logger
	bin    string
	socket *socket
	claim  *flock.Flock
	child  *child // Nil unless this Server started PostgreSQL.

	closeOnce sync.Once
	closeErr  error
}

// Open returns once the PostgreSQL in dir accepts connections, having created or started it if need be.
// ctx bounds only the opening, which takes as long as crash recovery does.
func Open(ctx context.Context, dir string, opts Options) (*Server, error) {
	s, err := open(ctx, dir, opts)
	if err != nil {
		return nil, fmt.Errorf("open the local PostgreSQL in %s: %w", dir, err)
	}
	return s, nil
}

func open(ctx context.Context, dir string, opts Options) (*Server, error) {
	flags, err := settingFlags(opts.Settings)
	if err != nil {
		return nil, err
	}
	if dir, err = filepath.Abs(dir); err != nil {
		return nil, err
	}
	if err := datadir.Create(dir); err != nil {
		return nil, err
	}
	s := &Server{folder: folder(dir), log: opts.Logger}
	if s.log == nil {
		s.log = slog.New(slog.DiscardHandler)
	}

	unlock, err := s.folder.lockControl(ctx)
	if err != nil {
		return nil, err
	}
	defer unlock()

	major, err := s.folder.major()
	if err != nil {
		return nil, err
	}
	if s.bin, err = findBinaries(ctx, major, s.log); err != nil {
		return nil, err
	}
	if s.socket, err = newSocket(s.folder.cluster()); err != nil {
		return nil, err
	}
	if err = s.ensureRunning(ctx, flags); err == nil {
		s.claim, err = s.folder.claim()
	}
	if err != nil {
		if s.child != nil {
			err = errors.Join(err, s.stop())
		}
		return nil, errors.Join(err, s.socket.close())
	}
	return s, nil
}

// URL names the database "seatledger" and a superuser, for pgx and libpq alike. It is good until Close.
func (s *Server) URL() string { return s.socket.url() }

// Tool returns the path of a program that comes with this PostgreSQL, such as psql, pg_dump or pgbench.
func (s *Server) Tool(name string) string { return filepath.Join(s.bin, name) }

// Close gives up this claim. If it was the last in any process, Close stops PostgreSQL, which ends the
// connections still open. Further calls return the same result.
func (s *Server) Close() error {
	s.closeOnce.Do(func() {
		if err := errors.Join(s.leave(), s.socket.close()); err != nil {
			s.closeErr = fmt.Errorf("close the local PostgreSQL in %s: %w", s.folder, err)
		}
	})
	return s.closeErr
}

func (s *Server) leave() error {
	unlock, err := s.folder.lockControl(context.Background())
	if err != nil {
		return errors.Join(err, s.claim.Unlock())
	}
	defer unlock()

	if err := s.claim.Unlock(); err != nil {
		return err
	}
	if claimed, err := s.folder.claimed(); claimed || err != nil {
		return err
	}
	return s.stop()
}
