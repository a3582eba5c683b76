package commands

import (
	"context"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/projections"
)

const (
	sweepLimit = 2000
	// sweepChunk keeps a sweep small enough to share a transaction with clients' commands.
	sweepChunk = largeSize / 2
	// backgroundWrites is how many tenants background work writes to at once. They share transactions.
	backgroundWrites = 256
)

// Sweep puts lapsed leases, and near and passed expiries, on record. Answers never wait
// for it: a lease is over at its deadline either way.
func (l *Ledger) Sweep(ctx context.Context) error { return l.SweepTenant(ctx, everyTenant) }

// everyTenant stands in for a tenant where work can be done for one or for all.
const everyTenant projections.TenantID = 0

// SweepTenant is Sweep for one tenant. A ledger on a simulated clock must sweep no other.
func (l *Ledger) SweepTenant(ctx context.Context, only projections.TenantID) error {
	for {
		due, err := l.read.Due(ctx, only, sweepLimit)
		if err != nil {
			return err
		}
		var group errgroup.Group
		group.SetLimit(backgroundWrites)
		found := 0
		for tenant, licenses := range due {
			found += len(licenses)
			group.Go(func() error { return l.settle(ctx, tenant, licenses) })
		}
		if err := group.Wait(); err != nil || found < sweepLimit {
			return err
		}
	}
}

func (l *Ledger) settle(ctx context.Context, tenant projections.TenantID, licenses []domain.LicenseNumber) error {
	for chunk := range slices.Chunk(licenses, sweepChunk) {
		var want projections.Want
		for _, n := range chunk {
			want.Licenses = append(want.Licenses, Target{Ref: domain.LicenseRef{Number: n}})
		}
		if _, err := run(ctx, l, systemCall(tenant), want, func(t *turn) (none struct{}, err error) {
			for i := 0; err == nil && i < len(chunk); i++ {
				var license *domain.License
				if license, err = t.settled(chunk[i]); err == nil {
					err = t.emit(license.Warn(t.now), nil)
				}
			}
			return none, err
		}); err != nil {
			return err
		}
	}
	return nil
}
