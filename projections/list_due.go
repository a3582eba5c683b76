package projections

import (
	"context"
	"fmt"

	"github.com/jackc/pgx/v5"

	"github.com/seatledger/seatledger/domain"
)

// Due returns licenses, by tenant, on which a lease or the term has run out
// without the log saying so yet. It returns up to limit of each of the two
// kinds, for one tenant, or with 0 for all whose past is not being simulated.
func (s *Store) Due(ctx context.Context, only TenantID, limit int) (map[TenantID][]domain.LicenseNumber, error) {
	const swept = `(tenant = $3 OR $3 = 0 AND tenant <> ALL (ARRAY(SELECT tenant FROM tenants WHERE backfilling)))`
	due := map[TenantID][]domain.LicenseNumber{}
	b := &pgx.Batch{}
	// The planner expects a third of all seats, and would start workers every second to find none.
	b.Queue(`SELECT set_config('max_parallel_workers_per_gather', '0', true), set_config('jit', 'off', true)`)
	b.Queue(`
		WITH now AS MATERIALIZED (SELECT coalesce($1, clock_timestamp()) AS at)
		(SELECT tenant, license FROM devices
		 WHERE due <= (SELECT at FROM now) AND deadline <= (SELECT at FROM now) AND `+swept+` ORDER BY due LIMIT $2)
		UNION
		(SELECT tenant, number FROM licenses
		 WHERE next_notice < (SELECT at FROM now) AND `+swept+` ORDER BY next_notice LIMIT $2)`, s.injected(), limit, int32(only)).Query(func(rows pgx.Rows) error {
		var tenant int32
		var license int64
		_, err := pgx.ForEachRow(rows, []any{&tenant, &license}, func() error {
			due[TenantID(tenant)] = append(due[TenantID(tenant)], domain.LicenseNumber(license))
			return nil
		})
		return err
	})
	if err := s.db.Bulk.SendBatch(ctx, b).Close(); err != nil {
		return nil, fmt.Errorf("find leases and terms that have run out: %w", err)
	}
	return due, nil
}
