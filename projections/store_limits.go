package projections

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/seatledger/seatledger/internal/database"
	"github.com/seatledger/seatledger/internal/throttle"
)

// Long reads use the bulk connections, which client calls never do. Only a few run at once,
// so that lists and followers get connections too, and no tenant can start them all.
const (
	maxLongReads, maxLongReadsEach = 3, 2
	longReadWait                   = 30 * time.Second
)

// longRead runs a read that may take seconds, when there is room for one.
func longRead[T any](ctx context.Context, s *Store, tenant TenantID, read func() (T, error)) (none T, _ error) {
	release, err := s.longReads.Take(ctx, tenant, longReadWait)
	if err != nil {
		return none, cmp.Or(ctx.Err(), database.ErrBusy)
	}
	defer release()
	return read()
}

// ErrTooManyOpen reports a tenant that has all the exports, or all the live feeds, that it may have at once.
var ErrTooManyOpen = errors.New("the tenant has too many open at once")

// streamLimiter caps concurrent exports or feeds, since a slow client can hold one open.
type streamLimiter struct {
	streams *throttle.Slots[TenantID]
	// queries admits the few streams that may use the database at once.
	queries chan struct{}
}

func newStreamLimiter(all, each int) streamLimiter {
	return streamLimiter{throttle.NewSlots[TenantID](all, each), make(chan struct{}, 2)}
}

func (l streamLimiter) open(ctx context.Context, tenant TenantID) (release func(), _ error) {
	release, err := l.streams.Take(ctx, tenant, 0)
	switch {
	case errors.Is(err, throttle.ErrKeyFull):
		return nil, ErrTooManyOpen
	case errors.Is(err, throttle.ErrFull):
		return nil, database.ErrBusy
	}
	return release, err
}

// query runs one of a stream's short reads, when there is room for one.
func (l streamLimiter) query(ctx context.Context, read func() error) error {
	select {
	case l.queries <- struct{}{}:
		defer func() { <-l.queries }()
		return read()
	case <-ctx.Done():
		return ctx.Err()
	}
}
