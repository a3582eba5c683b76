package projections

import (
	"context"
	"time"

	"github.com/seatledger/seatledger/eventstore"
	"github.com/seatledger/seatledger/internal/database"
)

// Long reads use the bulk connections, which client calls never do, and only a
// few run at once, so that lists and followers get some too.
const (
	maxAnalysts  = 3
	analystsWait = 30 * time.Second
)

// asAnalyst runs a long read when there is room for one.
func asAnalyst[T any](ctx context.Context, s *Store, read func() (T, error)) (none T, _ error) {
	select {
	case s.analysts <- struct{}{}:
		defer func() { <-s.analysts }()
		return read()
	case <-ctx.Done():
		return none, ctx.Err()
	case <-time.After(analystsWait):
		return none, database.ErrBusy
	}
}

// Head is the position of a tenant's last event, and the time now.
func (s *Store) Head(ctx context.Context, tenant TenantID) (eventstore.Head, error) {
	return eventstore.ReadHead(ctx, s.db.Bulk, tenant, eventstore.NoLock, s.injected())
}

// caughtUp returns the head, with a follower brought up to it. Where the follower
// cannot be moved now (a read-only database, a rebuild), what it has must do.
func (s *Store) caughtUp(ctx context.Context, tenant TenantID, f eventstore.Follower) (eventstore.Head, error) {
	head, err := s.Head(ctx, tenant)
	if err == nil {
		err = s.log.CatchUp(ctx, f, tenant, head.Position)
	}
	if code := database.Code(err); code == database.ReadOnly || code == database.LockNotAvailable {
		err = nil
	}
	return head, err
}
