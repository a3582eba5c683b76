package projections

import (
	"context"
	"database/sql"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/eventstore"
)

const (
	usageFollower = "usage"
	usageBatch    = 100_000
)

// usageTables are the projections that the usage follower writes.
var usageTables = []string{"usage_counts", "stays", "denials", "activity"}

// UsageFollower keeps the usage tables up to date.
func (s *Store) UsageFollower() eventstore.Follower {
	return eventstore.Follower{
		Name: usageFollower, Interval: 5 * time.Second, Batch: usageBatch,
		Handle: func(ctx context.Context, r eventstore.Range) (eventstore.Write, error) {
			known := s.usageMemory.take(r)
			u := newUsage(r.Tenant, known.products)
			err := s.log.Scan(ctx, s.db.Bulk, r, 0, func(stored *eventstore.Event) error {
				e, err := decode(stored)
				if err == nil {
					u.add(e, stored)
				}
				return err
			})
			if err == nil {
				err = s.findProducts(ctx, u)
			}
			if err == nil {
				known.dropWritten(u.activity)
				s.usageMemory.keep(r, known)
			}
			return u.write, err
		},
	}
}

// usage is what a range of events adds to the usage tables.
type usage struct {
	tenant   TenantID
	products map[domain.LicenseNumber]domain.ProductNumber

	counts   map[blockKey]*[blockSize]int64
	calls    map[productBlock]int64
	stays    map[domain.SeatNumber]*stay
	denials  []denial
	activity map[activityKey]int64
}

func newUsage(tenant TenantID, products map[domain.LicenseNumber]domain.ProductNumber) *usage {
	return &usage{
		tenant: tenant, products: products, counts: map[blockKey]*[blockSize]int64{}, calls: map[productBlock]int64{},
		stays: map[domain.SeatNumber]*stay{}, activity: map[activityKey]int64{},
	}
}

func (u *usage) add(e domain.Event, stored *eventstore.Event) {
	license, at := e.Stream.License(), stored.At
	device := func(n domain.DeviceNumber) domain.DeviceRef { return domain.DeviceRef{License: license, Number: n} }
	switch data := e.Data.(type) {
	case *domain.SeatHeartbeat:
		u.count(heartbeats, license, at, 1)
		u.alive(device(data.Device), at)
	case *domain.SeatRefreshed:
		u.alive(device(data.Device), at)
	case *domain.SeatActivated:
		u.count(activations, license, at, 1)
		u.alive(device(data.Device), at)
		u.stays[data.Seat] = &stay{DeviceRef: device(data.Device), began: Moment{at, stored.Position}}
	case *domain.SeatDeactivated:
		u.endStay(data.Seat, device(data.Device), Moment{at, stored.Position})
	case *domain.SeatLapsed:
		u.endStay(data.Seat, device(data.Device), Moment{At: data.Deadline})
	case *domain.SeatDenied:
		u.count(denials, license, at, 1)
		u.denials = append(u.denials, denial{device(data.Device), Moment{at, stored.Position}, data.Reason})
	case *domain.ChecksCounted:
		for _, c := range data.Checks {
			license = domain.LicenseNumber(c[0])
			u.count(checks, license, data.Since, c[2])
			u.alive(device(domain.DeviceNumber(c[1])), data.Since)
		}
	case *domain.CallsCounted:
		// Calls are written a moment after they are made, which may be in the next month.
		if domain.MonthOf(at) != data.Month {
			at = time.Date(at.Year(), at.Month(), 1, 0, 0, -1, 0, time.UTC)
		}
		u.calls[productBlock{data.Product, blockKey{wholeProduct, at.Truncate(domain.UsagePeriod).Unix(), calls}}] += data.Calls
	case *domain.MeterConsumed:
		u.count(meterPrefix+measure(data.Meter), license, at, data.Amount)
		u.alive(device(data.Device), at)
	case *domain.LicenseIssued:
		u.products[license] = data.Product
	}
}

// findProducts learns the product of every license that was counted.
func (s *Store) findProducts(ctx context.Context, u *usage) error {
	var unknown []int64
	for key, counts := range u.counts {
		for i, n := range counts {
			if license := domain.LicenseNumber(key.block*blockSize + int64(i)); n > 0 && u.products[license] == 0 {
				u.products[license], unknown = -1, append(unknown, int64(license))
			}
		}
	}
	if len(unknown) == 0 {
		return nil
	}
	rows, _ := s.db.Bulk.Query(ctx, `SELECT number, product FROM licenses WHERE tenant = $1 AND number = ANY ($2)`,
		pgx.QueryExecModeCacheDescribe, int32(u.tenant), unknown)
	var license, product int64
	found, err := pgx.ForEachRow(rows, []any{&license, &product}, func() error {
		u.products[domain.LicenseNumber(license)] = domain.ProductNumber(product)
		return nil
	})
	if err != nil {
		return fmt.Errorf("find the licenses' products: %w", err)
	}
	if missing := int64(len(unknown)) - found.RowsAffected(); missing > 0 {
		return fmt.Errorf("%d licenses are missing from their projection; run seatledger rebuild", missing)
	}
	return nil
}

func (u *usage) write(ctx context.Context, tx *sql.Tx) error {
	for _, write := range []eventstore.Write{u.writeCounts, u.writeStays, u.writeDenials, u.writeActivity} {
		if err := write(ctx, tx); err != nil {
			return err
		}
	}
	return nil
}
