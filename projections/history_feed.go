package projections

import (
	"context"
	"time"

	"github.com/seatledger/seatledger/domain"
)

const (
	maxFeeds, maxFeedsEach = 256, 16
	feedPage               = 500
	// quietLimit is well under the minute after which proxies drop an idle connection.
	quietLimit = 15 * time.Second
)

// Feeds follows logs live, for a bounded number of listeners. A server has one.
type Feeds struct {
	store   *Store
	limiter streamLimiter
	heads   *headWatch
}

// NewFeeds returns the live feeds of a store's logs.
func NewFeeds(s *Store) *Feeds {
	return &Feeds{s, newStreamLimiter(maxFeeds, maxFeedsEach), &headWatch{store: s, waiting: map[chan logHead]TenantID{}}}
}

// Feed is one listener's wish for events.
type Feed struct {
	// Filter's After is where to start. Its Newest and Limit are not used.
	Filter TrailFilter
	// FromNow starts at the head instead.
	FromNow bool
	// Allowed is asked at the start and whenever the catalog changes, before any later event is sent. False ends the feed.
	Allowed func(*domain.Catalog) bool
	// Open is called once the feed is found good, with the position that it starts after.
	Open func(after Position) error
	// Send gets each matching event once, in order. It gets none when there has been nothing to send for 15 seconds.
	Send func([]Entry) error
}

// Follow runs a feed until ctx ends, something fails, or it is no longer
// allowed, which is no error. It holds no connection while it waits or sends.
func (f *Feeds) Follow(ctx context.Context, tenant TenantID, feed Feed) error {
	head, err := f.store.Head(ctx, tenant)
	switch {
	case err != nil:
		return err
	case feed.FromNow:
		feed.Filter.After = head.Position
	case feed.Filter.After < 0 || feed.Filter.After > head.Position:
		return notInLog("after", head.Position)
	}
	if _, err := f.store.plan(ctx, tenant, feed.Filter); err != nil {
		return err
	}
	release, err := f.limiter.open(ctx, tenant)
	if err != nil {
		return err
	}
	defer release()
	if err := feed.Open(feed.Filter.After); err != nil {
		return err
	}
	return f.run(ctx, tenant, feed, logHead{position: head.Position})
}

func (f *Feeds) run(ctx context.Context, tenant TenantID, feed Feed, head logHead) error {
	moved, stop := f.heads.watch(tenant)
	defer stop()
	quiet := time.NewTimer(quietLimit)
	defer quiet.Stop()
	send := func(entries []Entry) error {
		defer quiet.Reset(quietLimit)
		return feed.Send(entries)
	}
	for allowedAt := int64(-1); ; {
		if head.revision != allowedAt {
			catalog, err := f.store.Catalog(ctx, tenant)
			if err != nil || !feed.Allowed(catalog) {
				return err
			}
			allowedAt = head.revision
		}
		var err error
		if feed.Filter.After < head.position {
			var entries []Entry
			if entries, feed.Filter.After, err = f.page(ctx, tenant, feed.Filter, head.position); len(entries) > 0 {
				err = send(entries)
			}
			// A long backlog must not hide a revocation.
			select {
			case head = <-moved:
			default:
			}
		} else {
			select {
			case head = <-moved:
			case <-quiet.C:
				err = send(nil)
			case <-ctx.Done():
				err = ctx.Err()
			}
		}
		if err != nil {
			return err
		}
	}
}

// page returns the next events up to a position, and how far the log has then been searched.
func (f *Feeds) page(ctx context.Context, tenant TenantID, filter TrailFilter, to Position) (entries []Entry, searched Position, err error) {
	filter.Newest, filter.Limit = false, feedPage
	if filter.Before == 0 || filter.Before > to {
		filter.Before = to + 1
	}
	err = f.limiter.query(ctx, func() (err error) {
		entries, _, err = f.store.Trail(ctx, tenant, filter)
		return err
	})
	if len(entries) == feedPage {
		to = entries[feedPage-1].Position
	}
	return entries, to, err
}
