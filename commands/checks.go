package commands

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/projections"
)

const (
	// checkTallyPeriod is how long checks are counted in memory before events record them.
	checkTallyPeriod = 45 * time.Second
	checksPerEvent   = 2000
	// maxCheckCounts bounds the memory that counts take while they cannot be written. Past it, new ones are dropped.
	maxCheckCounts = 1_000_000
)

// checkCounts are the checks that have been answered and not yet recorded.
type checkCounts struct {
	mu     sync.Mutex
	counts map[checkPeriod]map[domain.DeviceRef]int64
	size   int
}

type checkPeriod struct {
	tenant projections.TenantID
	since  int64 // Unix seconds
}

func (c *checkCounts) count(tenant projections.TenantID, v *domain.Verdict) {
	ref := domain.DeviceRef{License: v.License.Number}
	if v.Device.Held() {
		ref = v.Device.DeviceRef
	}
	c.add(checkPeriod{tenant, v.At.Truncate(domain.UsagePeriod).Unix()}, ref, 1)
}

func (c *checkCounts) add(period checkPeriod, ref domain.DeviceRef, n int64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	counts := c.counts[period]
	before, known := counts[ref]
	if !known && c.size >= maxCheckCounts {
		return
	}
	if counts == nil {
		if c.counts == nil {
			c.counts = map[checkPeriod]map[domain.DeviceRef]int64{}
		}
		counts = map[domain.DeviceRef]int64{}
		c.counts[period] = counts
	}
	if counts[ref] = before + n; !known {
		c.size++
	}
}

func (c *checkCounts) take(only projections.TenantID) map[checkPeriod]map[domain.DeviceRef]int64 {
	c.mu.Lock()
	defer c.mu.Unlock()
	taken := map[checkPeriod]map[domain.DeviceRef]int64{}
	for period, counts := range c.counts {
		if only == everyTenant || only == period.tenant {
			taken[period], c.size = counts, c.size-len(counts)
			delete(c.counts, period)
		}
	}
	return taken
}

func (l *Ledger) writeChecks(ctx context.Context, only projections.TenantID) error {
	var group errgroup.Group
	group.SetLimit(backgroundWrites)
	for period, counts := range l.checks.take(only) {
		checks := make([][3]int64, 0, len(counts))
		for ref, n := range counts {
			checks = append(checks, [3]int64{int64(ref.License), int64(ref.Number), n})
		}
		slices.SortFunc(checks, func(a, b [3]int64) int { return slices.Compare(a[:], b[:]) })
		group.Go(func() (err error) {
			for chunk := range slices.Chunk(checks, checksPerEvent) {
				err = cmp.Or(l.writeCheckEvent(ctx, period, chunk), err)
			}
			return err
		})
	}
	return group.Wait()
}

func (l *Ledger) writeCheckEvent(ctx context.Context, period checkPeriod, checks [][3]int64) error {
	_, err := run(ctx, l, systemCall(period.tenant), projections.Want{}, func(t *turn) (none struct{}, _ error) {
		return none, t.emit(domain.CountChecks(time.Unix(period.since, 0).UTC(), checks), nil)
	})
	if err != nil && !errors.Is(err, ErrOutcomeUnknown) {
		for _, c := range checks {
			l.checks.add(period, domain.DeviceRef{License: domain.LicenseNumber(c[0]), Number: domain.DeviceNumber(c[1])}, c[2])
		}
	}
	return err
}
