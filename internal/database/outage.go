package database

import (
	"context"
	"errors"
	"io"
	"net"
	"slices"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/puddle/v2"
)

// ErrBusy reports a request that was not taken on, because too many are waiting already.
var ErrBusy = errors.New("the server is too busy")

// SQLSTATE codes that callers act on.
const (
	LockNotAvailable = "55P03"
	ReadOnly         = "25006"
)

// Code is the SQLSTATE of an error that PostgreSQL sent, or empty.
func Code(err error) string {
	if pgErr, ok := errors.AsType[*pgconn.PgError](err); ok {
		return pgErr.Code
	}
	return ""
}

// Unavailable reports whether an error lies with the database or the load on
// it, so that the same request may well succeed a little later.
func Unavailable(err error) bool {
	if code := Code(err); code != "" {
		// Connection, rollback, resources, operator intervention and system errors.
		return slices.Contains([]string{"08", "40", "53", "57", "58"}, code[:2]) ||
			code == LockNotAvailable || code == ReadOnly || code == "25P03" || isConnectError(err)
	}
	_, network := errors.AsType[net.Error](err)
	return network || isConnectError(err) || pgconn.SafeToRetry(err) ||
		slices.ContainsFunc([]error{
			ErrBusy, context.DeadlineExceeded, context.Canceled, io.EOF, io.ErrUnexpectedEOF, pgconn.ErrConnClosed, puddle.ErrClosedPool,
		}, func(target error) bool { return errors.Is(err, target) })
}

func isConnectError(err error) bool {
	_, ok := errors.AsType[*pgconn.ConnectError](err)
	return ok
}

// ErrOutcomeUnknown reports a connection that was lost after COMMIT had been sent.
var ErrOutcomeUnknown = errors.New("the connection to the database was lost during the commit")
