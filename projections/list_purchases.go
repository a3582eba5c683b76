package projections

import (
	"context"
	"fmt"

	"github.com/seatledger/seatledger/domain"
)

// Purchase is what the payment provider has reported of one sale, with its buyer and its license.
type Purchase struct {
	domain.Payment
	// Customer and View's license have the number 0 where there is none.
	Customer domain.Customer
	View     domain.View
}

// Purchase returns the purchase that one of the provider's ids belongs to. It is empty if nothing has been heard of that.
func (s *Store) Purchase(ctx context.Context, tenant TenantID, ref string) (Purchase, error) {
	found, err := s.purchases(ctx, tenant, []string{ref})
	if err != nil {
		return Purchase{}, err
	}
	return found[0], nil
}

// PurchasesWithProblems lists the purchases that need staff's attention, newest first,
// after the one whose id is given unless that is empty. total counts them all.
func (s *Store) PurchasesWithProblems(ctx context.Context, tenant TenantID, after string, limit int) (_ []Purchase, total int64, _ error) {
	if err := checkFilters(map[string]string{"after": after}); err != nil {
		return nil, 0, err
	}
	var refs []string
	// If the last purchase of a page has been dealt with since, the list starts over, which skips none.
	if err := s.db.Bulk.QueryRow(ctx, `
		SELECT (SELECT count(*) FROM payments WHERE tenant = $1 AND problem_since IS NOT NULL), ARRAY(
			SELECT ref FROM payments
			WHERE tenant = $1 AND problem_since IS NOT NULL
			  AND (problem_since, ref) < (coalesce((SELECT problem_since FROM payments WHERE tenant = $1 AND ref = $2), 'infinity'), $2)
			ORDER BY problem_since DESC, ref DESC LIMIT $3
		)`, int32(tenant), after, limit).Scan(&total, &refs); err != nil {
		return nil, 0, fmt.Errorf("list the purchases: %w", err)
	}
	found, err := s.purchases(ctx, tenant, refs)
	return found, total, err
}

func (s *Store) purchases(ctx context.Context, tenant TenantID, refs []string) ([]Purchase, error) {
	found := make([]Purchase, len(refs))
	err := s.read(ctx, s.db.Bulk, tenant, Want{Payments: refs}, func(t *Tenant) error {
		for i, ref := range refs {
			p := &found[i]
			p.Payment = t.State.PaymentGroup(ref)
			p.Customer, _ = t.State.Customers.Get(p.Facts.Checkout.Customer)
			if n := p.License; n != 0 {
				if err := t.settle(n); err != nil {
					return err
				}
				p.View = t.verdict(n, domain.Device{}, "", WithCustomer).View
				p.Customer = p.View.Customer
			}
		}
		return nil
	})
	return found, err
}
