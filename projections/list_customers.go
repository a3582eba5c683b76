package projections

import (
	"context"

	"github.com/jackc/pgx/v5"

	"github.com/seatledger/seatledger/domain"
)

// Customer returns the customer with an id.
func (s *Store) Customer(ctx context.Context, tenant TenantID, id string) (c domain.Customer, err error) {
	err = s.read(ctx, s.db.Bulk, tenant, Want{CustomerIDs: []string{id}}, func(t *Tenant) error {
		var found bool
		if c, found = t.State.CustomerByID(id); !found {
			return domain.Missing("customer")
		}
		return nil
	})
	return c, err
}

// Customers lists customers in order of number, after a given one. An email that is not empty picks one.
func (s *Store) Customers(ctx context.Context, tenant TenantID, email string, after domain.CustomerNumber, limit int) ([]domain.Customer, error) {
	if err := checkFilters(map[string]string{"email": email}); err != nil {
		return nil, err
	}
	rows, _ := s.db.Bulk.Query(ctx, `
		SELECT state FROM customers
		WHERE tenant = $1 AND number > $2 AND ($3 = '' OR match_email = $3)
		ORDER BY number LIMIT $4`, pgx.QueryExecModeExec, int32(tenant), int64(after), domain.MatchEmail(email), limit)
	return collectStates[domain.Customer](rows, "customers")
}
