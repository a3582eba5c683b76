package projections

import (
	"context"
	"fmt"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/eventstore"
	"github.com/seatledger/seatledger/internal/database"
)

// snapshot loads what is wanted in one round trip, from one snapshot and with no lock.
func (s *Store) snapshot(ctx context.Context, pool *pgxpool.Pool, wants *Wants) (_ map[TenantID]*Tenant, err error) {
	conn, err := pool.Acquire(ctx)
	if err != nil {
		return nil, fmt.Errorf("read the projections: %w", err)
	}
	defer func() {
		// Shared reads run on a goroutine of their own, where a panic would end the server.
		if p := recover(); p != nil {
			err = fmt.Errorf("panic in a read: %v", p)
		}
		database.Release(ctx, conn, err)
	}()
	b := &pgx.Batch{}
	b.Queue(`BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY`)
	database.QueueReplan(b, conn, false)
	b.Queue(`SELECT ` + database.IndexedPlans)
	loading := s.QueueLoad(b, wants, eventstore.NoLock)
	b.Queue(`COMMIT`)
	if err := conn.SendBatch(ctx, b).Close(); err != nil {
		return nil, fmt.Errorf("read the projections: %w", err)
	}
	return loading.Finish(ctx, conn)
}

// read loads one tenant for staff, away from the connections that clients use.
func (s *Store) read(ctx context.Context, tenant TenantID, want Want) (*Tenant, error) {
	var wants Wants
	wants.Add(tenant, &want)
	tenants, err := s.snapshot(ctx, s.db.Bulk, &wants)
	if err == nil && tenants[tenant] == nil {
		err = domain.Missing("tenant")
	}
	return tenants[tenant], err
}

// settle brings a license in a state that will not be saved up to the present.
func (t *Tenant) settle(n domain.LicenseNumber) error {
	for _, e := range t.State.Settle(n, t.Head.Now) {
		if err := t.State.Apply(e, t.Head.Now); err != nil {
			return err
		}
	}
	return nil
}
