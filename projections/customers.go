package projections

import (
	"context"

	"github.com/jackc/pgx/v5"

	"github.com/seatledger/seatledger/domain"
)

// Customer returns the customer with an id.
func (s *Store) Customer(ctx context.Context, tenant TenantID, id string) (domain.Customer, error) {
	t, err := s.read(ctx, tenant, Want{CustomerIDs: []string{id}})
	if err != nil {
		return domain.Customer{}, err
	}
	c, ok := t.State.CustomerByID(id)
	if !ok {
		return c, domain.Missing("customer")
	}
	return c, nil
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
