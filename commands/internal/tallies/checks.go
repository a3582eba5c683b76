package tallies

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/eventstore"
	"github.com/seatledger/seatledger/internal/database"
)

const (
	checksPerEvent = 2000
	// maxCheckCounts bounds the memory that counts take while they cannot be written. Past it, new ones are dropped.
	maxCheckCounts = 1_000_000
)

// Checks are the checks that have been answered and not yet recorded.
type Checks struct {
	// Write records triples of license, device and count for the quarter of an hour that began at since.
	Write func(ctx context.Context, tenant eventstore.TenantID, since time.Time, checks [][3]int64) error

	mu     sync.Mutex
	counts map[checkPeriod]map[domain.DeviceRef]int64
	size   int
}

type checkPeriod struct {
	tenant eventstore.TenantID
	since  int64 // Unix seconds
}

// Count notes an answered check of a known license.
func (c *Checks) Count(tenant eventstore.TenantID, v *domain.Verdict) {
	ref := domain.DeviceRef{License: v.License.Number}
	if v.Device.Held() {
		ref = v.Device.DeviceRef
	}
	c.add(checkPeriod{tenant, v.At.Truncate(domain.UsagePeriod).Unix()}, ref, 1)
}

func (c *Checks) add(period checkPeriod, ref domain.DeviceRef, n int64) {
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
	counts[ref] = before + n
	if !known {
		c.size++
	}
}

func (c *Checks) take(only eventstore.TenantID) map[checkPeriod]map[domain.DeviceRef]int64 {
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

// Flush writes a tenant's counts, or with 0 every tenant's.
func (c *Checks) Flush(ctx context.Context, only eventstore.TenantID) error {
	var group errgroup.Group
	group.SetLimit(concurrentWrites)
	for period, counts := range c.take(only) {
		checks := make([][3]int64, 0, len(counts))
		for ref, n := range counts {
			checks = append(checks, [3]int64{int64(ref.License), int64(ref.Number), n})
		}
		slices.SortFunc(checks, func(a, b [3]int64) int { return slices.Compare(a[:], b[:]) })
		group.Go(func() (err error) {
			for chunk := range slices.Chunk(checks, checksPerEvent) {
				err = cmp.Or(c.write(ctx, period, chunk), err)
			}
			return err
		})
	}
	return group.Wait()
}

func (c *Checks) write(ctx context.Context, period checkPeriod, checks [][3]int64) error {
	err := c.Write(ctx, period.tenant, time.Unix(period.since, 0).UTC(), checks)
	if err != nil && !errors.Is(err, database.ErrOutcomeUnknown) {
		for _, check := range checks {
			c.add(period, domain.DeviceRef{License: domain.LicenseNumber(check[0]), Number: domain.DeviceNumber(check[1])}, check[2])
		}
	}
	return err
}
