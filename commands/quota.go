package commands

import (
	"context"
	"errors"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/projections"
)

// callTallyPeriod is how long calls are counted in memory before an event records them.
const callTallyPeriod = 800 * time.Millisecond

// callCounts hold this server's view of each quota. Every call passes through
// one mutex for its tally, which makes a quota exact on one server.
type callCounts struct {
	counts sync.Map // callKey → *callCount
}

type callKey struct {
	tenant projections.TenantID
	domain.TallyRef
}

type callCount struct {
	sync.Mutex
	// stored is the projection's count, from all servers, as of readAt.
	stored int64
	readAt time.Time
	// writing are on their way to the log, and pending not yet.
	writing, pending int64
	// flush admits one write at a time.
	flush sync.Mutex
}

// Quota is where a monthly count stands.
type Quota struct {
	Month domain.Month
	Calls int64
	// Limit applies if Limited is set.
	Limit   int64
	Limited bool
}

// lockCount returns a tally's count for this month, locked. It rereads one that is older than maxAge.
func (l *Ledger) lockCount(ctx context.Context, key callKey, maxAge time.Duration) (*callCount, error) {
	found, ok := l.calls.counts.Load(key)
	if !ok {
		found, _ = l.calls.counts.LoadOrStore(key, &callCount{})
	}
	c := found.(*callCount)
	c.Lock()
	// During a write, a read could not tell whether it includes those calls. The write brings the news anyway.
	if time.Since(c.readAt) <= maxAge || c.writing > 0 {
		return c, nil
	}
	stored, err := l.read.Tally(ctx, key.tenant, key.TallyRef)
	if err != nil && c.readAt.IsZero() {
		c.Unlock()
		return nil, err
	}
	// After a failure the old count serves, so that callers do not each wait for a database that is down.
	c.stored, c.readAt = max(c.stored, stored), time.Now()
	return c, nil
}

func (l *Ledger) quotaOf(a projections.Account, product domain.ProductNumber) (Quota, callKey) {
	q := Quota{Month: domain.MonthOf(l.read.Now())}
	q.Limit, q.Limited = a.Catalog.Quota(product)
	return q, callKey{a.Tenant, domain.TallyRef{Month: q.Month, Product: product}}
}

// Charge counts a call toward a product's quota, or for product 0 the
// tenant's. A call past the quota is not admitted, and not counted.
func (l *Ledger) Charge(ctx context.Context, a projections.Account, product domain.ProductNumber) (_ Quota, admitted bool, _ error) {
	return l.charge(ctx, a, product, 1)
}

func (l *Ledger) charge(ctx context.Context, a projections.Account, product domain.ProductNumber, calls int64) (_ Quota, admitted bool, _ error) {
	q, key := l.quotaOf(a, product)
	c, err := l.lockCount(ctx, key, time.Second)
	if err != nil {
		return q, false, err
	}
	defer c.Unlock()
	q.Calls = c.stored + c.writing + c.pending
	if admitted = a.Catalog.AdmitsCall(product, q.Calls); admitted {
		q.Calls += calls
		c.pending += calls
	}
	return q, admitted, nil
}

// Quota reports this month's count, with the calls that this server has yet to write.
func (l *Ledger) Quota(ctx context.Context, a projections.Account, product domain.ProductNumber) (Quota, error) {
	q, key := l.quotaOf(a, product)
	c, err := l.lockCount(ctx, key, -1)
	if err != nil {
		return q, err
	}
	defer c.Unlock()
	q.Calls = c.stored + c.writing + c.pending
	return q, nil
}

// Flush writes all that has been counted in memory.
func (l *Ledger) Flush(ctx context.Context) error { return l.FlushTenant(ctx, everyTenant) }

// FlushTenant is Flush for one tenant, so that a report can include its latest calls.
func (l *Ledger) FlushTenant(ctx context.Context, only projections.TenantID) error {
	return errors.Join(l.writeCalls(ctx, only), l.writeChecks(ctx, only))
}

func (l *Ledger) writeCalls(ctx context.Context, only projections.TenantID) error {
	var group errgroup.Group
	group.SetLimit(backgroundWrites)
	// A count is dropped a day into the next month, when no caller can still hold it.
	oldest := domain.MonthOf(l.read.Now().Add(-domain.Day))
	for k, v := range l.calls.counts.Range {
		key, c := k.(callKey), v.(*callCount)
		if only != everyTenant && only != key.tenant {
			continue
		}
		c.Lock()
		unwritten := c.pending + c.writing
		c.Unlock()
		if unwritten > 0 {
			group.Go(func() error { return l.writeCount(ctx, key, c) })
		} else if key.Month < oldest {
			l.calls.counts.Delete(key)
		}
	}
	return group.Wait()
}

func (l *Ledger) writeCount(ctx context.Context, key callKey, c *callCount) error {
	c.flush.Lock()
	defer c.flush.Unlock()
	c.Lock()
	calls := c.pending
	c.writing, c.pending = calls, 0
	c.Unlock()
	if calls == 0 {
		return nil
	}
	stored, err := run(ctx, l, systemCall(key.tenant), projections.Want{Month: key.Month}, func(t *turn) (int64, error) {
		err := t.emit(domain.CountCalls(domain.Tally{TallyRef: key.TallyRef, Calls: calls}), nil)
		tally, _ := t.Tallies.Get(key.TallyRef)
		return tally.Calls, err
	})
	c.Lock()
	defer c.Unlock()
	switch c.writing = 0; {
	case err == nil:
		c.stored, c.readAt = stored, time.Now()
	case !errors.Is(err, ErrOutcomeUnknown):
		// Calls that may have been written are not tried again: counted twice, they could cause a wrong refusal.
		c.pending += calls
	}
	return err
}
