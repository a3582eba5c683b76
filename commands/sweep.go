package commands

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/seatledger/seatledger/commands/internal/lanes"
	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/internal/database"
	"github.com/seatledger/seatledger/projections"
)

const (
	sweepLimit = 2000
	// sweepChunk keeps a sweep small enough to share a transaction with clients' commands.
	sweepChunk = lanes.LargeSize / 2
	// sweptAtOnce is how many tenants a sweep writes to at once. They share transactions.
	sweptAtOnce = 256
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
		group.SetLimit(sweptAtOnce)
		found := 0
		for tenant, licenses := range due {
			found += len(licenses)
			group.Go(func() error { return l.settle(ctx, tenant, licenses) })
		}
		err = group.Wait()
		switch {
		case found < sweepLimit:
			return err
		case err != nil && only == everyTenant && !database.Unavailable(err):
			return errors.Join(err, l.sweepEachTenant(ctx))
		case err != nil:
			return err
		}
	}
}

// sweepEachTenant gets past a tenant whose licenses cannot be swept, and so stay first among those that are due.
func (l *Ledger) sweepEachTenant(ctx context.Context) error {
	logs, err := l.read.Log().Logs(ctx)
	for _, log := range logs {
		if catalog, unread := l.read.Catalog(ctx, log.Tenant); unread == nil && !catalog.Tenant.Backfilling {
			err = cmp.Or(l.SweepTenant(ctx, log.Tenant), err)
		}
	}
	return err
}

func (l *Ledger) settle(ctx context.Context, tenant projections.TenantID, licenses []domain.LicenseNumber) error {
	for chunk := range slices.Chunk(licenses, sweepChunk) {
		var want projections.Want
		for _, n := range chunk {
			want.Licenses = append(want.Licenses, Target{Ref: domain.LicenseRef{Number: n}, With: projections.WithCustomer | projections.WithPayments})
		}
		if _, err := run(ctx, l, systemCall(tenant), want, func(cmd *commandContext) (none struct{}, err error) {
			for i := 0; err == nil && i < len(chunk); i++ {
				var license *domain.License
				if license, err = cmd.settled(chunk[i]); err == nil {
					err = cmd.emit(cmd.WarnAndRemind(license, cmd.now), nil)
				}
			}
			return none, err
		}); err != nil {
			return err
		}
	}
	return nil
}
