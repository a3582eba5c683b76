package projections

import (
	"context"

	"github.com/jackc/pgx/v5"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/eventstore"
)

// CatchUp brings a follower up to a tenant's last event, unless it cannot be moved now.
func (s *Store) CatchUp(ctx context.Context, tenant TenantID, f eventstore.Follower) error {
	_, err := s.caughtUp(ctx, tenant, f)
	return err
}

// CustomersOf returns, for each stream, the customer whom it or its license is about. Where there is none, the number is 0.
func (s *Store) CustomersOf(ctx context.Context, tenant TenantID, streams []domain.Stream) ([]domain.Customer, error) {
	licenses, customers := make([]int64, len(streams)), make([]int64, len(streams))
	for i, stream := range streams {
		licenses[i], customers[i] = int64(stream.License()), int64(stream.Customer())
	}
	rows, _ := s.db.Bulk.Query(ctx, `
		SELECT coalesce((
			SELECT state FROM customers
			WHERE tenant = $1 AND number = coalesce((SELECT customer FROM licenses WHERE tenant = $1 AND number = w.license), w.customer)
		), '{}')
		FROM unnest($2::bigint[], $3::bigint[]) WITH ORDINALITY AS w (license, customer, place)
		ORDER BY place`, pgx.QueryExecModeExec, int32(tenant), licenses, customers)
	return collectStates[domain.Customer](rows, "customers")
}

// OpenLicenses returns a customer's licenses that have not ended: the active ones first, and then the newest.
func (s *Store) OpenLicenses(ctx context.Context, tenant TenantID, customer domain.CustomerNumber, limit int) ([]domain.View, error) {
	rows, _ := s.db.Bulk.Query(ctx, `
		SELECT number FROM licenses, license_status(standing, good_until, $3) AS status
		WHERE tenant = $1 AND customer = $2 AND status IN ('active', 'suspended', 'expired')
		ORDER BY status <> 'active', number DESC LIMIT $4`, pgx.QueryExecModeExec, int32(tenant), int64(customer), s.Now(), limit)
	return s.viewsOfRows(ctx, tenant, rows, 0)
}
