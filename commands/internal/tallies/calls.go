// Package tallies owns what is counted in memory and written to the log a little
// later: calls toward a quota, and checks. Its caller does the reading and the writing.
package tallies

import (
	"context"
	"errors"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/eventstore"
	"github.com/seatledger/seatledger/internal/database"
)

const (
	// everyTenant asks a flush to write all tenants' counts.
	everyTenant eventstore.TenantID = 0
	// concurrentWrites is how many counts a flush writes at once. They share transactions.
	concurrentWrites = 256
	// maxAge is how long calls on other servers can go unnoticed.
	maxAge = time.Second
)

// Key names a tenant's count for one month.
type Key struct {
	Tenant eventstore.TenantID
	domain.TallyRef
}

// Calls hold this server's view of each quota. Every call passes through
// one mutex for its key, which makes a quota exact on one server.
type Calls struct {
	// Read returns the stored count, and Write adds to it and returns the sum.
	Read  func(context.Context, Key) (int64, error)
	Write func(ctx context.Context, key Key, calls int64) (int64, error)

	counts sync.Map // Key → *callCount
}

type callCount struct {
	sync.Mutex
	// stored is the count from all servers, as of readAt.
	stored int64
	readAt time.Time
	// writing are on their way to the log, and pending not yet.
	writing, pending int64
	// flush admits one write at a time.
	flush sync.Mutex
}

func (c *callCount) used() int64 { return c.stored + c.writing + c.pending }

func (cs *Calls) count(key Key) *callCount {
	found, ok := cs.counts.Load(key)
	if !ok {
		found, _ = cs.counts.LoadOrStore(key, &callCount{})
	}
	return found.(*callCount)
}

// Charge counts some calls, if admits says that the count so far leaves room. It returns the count after that.
func (cs *Calls) Charge(ctx context.Context, key Key, calls int64, admits func(used int64) bool) (used int64, admitted bool, _ error) {
	c := cs.count(key)
	c.Lock()
	defer c.Unlock()
	// A read during a write might include the calls being written, which would then count twice.
	if time.Since(c.readAt) > maxAge && c.writing == 0 {
		stored, err := cs.Read(ctx, key)
		if err != nil && c.readAt.IsZero() {
			return 0, false, err
		}
		// After a failure the old count serves, so that callers do not each wait for a database that is down.
		c.stored, c.readAt = max(c.stored, stored), time.Now()
	}
	admitted = admits(c.used())
	if admitted {
		c.pending += calls
	}
	return c.used(), admitted, nil
}

// Correct adds calls whatever the quota, or with a negative number takes some back.
func (cs *Calls) Correct(key Key, calls int64) {
	c := cs.count(key)
	c.Lock()
	defer c.Unlock()
	c.pending += calls
}

// Used is the count now. It reads outside the lock, so that a slow report holds up no client.
func (cs *Calls) Used(ctx context.Context, key Key) (int64, error) {
	stored, err := cs.Read(ctx, key)
	c := cs.count(key)
	c.Lock()
	defer c.Unlock()
	if err != nil && c.readAt.IsZero() {
		return 0, err
	}
	if c.writing == 0 {
		c.stored = max(c.stored, stored)
	}
	return c.used(), nil
}

// Flush writes a tenant's pending calls, or with 0 every tenant's.
func (cs *Calls) Flush(ctx context.Context, only eventstore.TenantID, now time.Time) error {
	var group errgroup.Group
	group.SetLimit(concurrentWrites)
	// A count is dropped a day into the next month, when no caller can still hold it.
	oldest := domain.MonthOf(now.Add(-domain.Day))
	for k, v := range cs.counts.Range {
		key, c := k.(Key), v.(*callCount)
		if only != everyTenant && only != key.Tenant {
			continue
		}
		c.Lock()
		unwritten := c.pending > 0 || c.writing > 0
		c.Unlock()
		if unwritten {
			group.Go(func() error { return cs.write(ctx, key, c) })
		} else if key.Month < oldest {
			cs.counts.Delete(key)
		}
	}
	return group.Wait()
}

func (cs *Calls) write(ctx context.Context, key Key, c *callCount) error {
	c.flush.Lock()
	defer c.flush.Unlock()
	c.Lock()
	calls := max(c.pending, 0)
	c.writing, c.pending = calls, c.pending-calls
	c.Unlock()
	if calls == 0 {
		return nil
	}
	stored, err := cs.Write(ctx, key, calls)
	c.Lock()
	defer c.Unlock()
	c.writing = 0
	switch {
	case err == nil:
		c.stored, c.readAt = stored, time.Now()
	case !errors.Is(err, database.ErrOutcomeUnknown):
		// Calls that may have been written are not tried again: counted twice, they could cause a wrong refusal.
		c.pending += calls
	}
	return err
}
