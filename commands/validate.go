package commands

import (
	"context"
	"errors"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/internal/database"
	"github.com/seatledger/seatledger/projections"
)

// The two ways in which a product's monthly quota refuses a validation.
var (
	// ErrQuotaUsedUp is for the first call past the quota, which suspends the product.
	ErrQuotaUsedUp = errors.New("the product's monthly quota is used up")
	// ErrProductSuspended is for the calls after it.
	ErrProductSuspended = errors.New("the product is suspended until its monthly quota renews")
)

// Validate is a check that takes a seat where the license is locked to devices.
// A valid answer counts toward the quota of the product, which the target must name.
func (l *Ledger) Validate(ctx context.Context, a projections.Account, call Call, target Target, claim domain.Claim) (domain.Verdict, error) {
	product := a.Catalog.Product(target.Ref.Product)
	if product.Suspended(l.read.Now()) {
		return domain.Verdict{}, ErrProductSuspended
	}
	if err := l.spendQuota(ctx, a, call, product.Number, 0); err != nil {
		return domain.Verdict{}, err
	}
	v, err := l.Check(ctx, a.Tenant, target, (*domain.License).Validate)
	if err == nil && v.License.ValidationClaimsSeat(v.Device) {
		// A refusal stands even if it cannot be put on record.
		if claimed, failed := l.Activate(ctx, call, target, claim); failed == nil || v.Refusal == "" {
			v, err = claimed, failed
		}
	}
	if err == nil && v.Refusal == "" && v.License.AwaitsStart() {
		// For a client that never activates, the first validation is the first use.
		v, err = l.onSeat(ctx, call, target, func(t *turn, license *domain.License, d domain.Device) ([]domain.Event, domain.Reason) {
			return license.StartTerm(t.now), license.Validate(d, t.now)
		})
	}
	if err != nil || v.Refusal != "" {
		return v, err
	}
	return v, l.spendQuota(ctx, a, call, product.Number, 1)
}

// spendQuota counts validations, or with 0 only tests for room. Finding none, it suspends the product.
func (l *Ledger) spendQuota(ctx context.Context, a projections.Account, call Call, product domain.ProductNumber, calls int64) error {
	// The second round is for a quota that turns out to have been raised, or a month that has just ended.
	for range 2 {
		quota, admitted, err := l.charge(ctx, a, product, calls)
		if admitted || err != nil {
			return err
		}
		var already bool
		a.Catalog, err = run(ctx, l, call, projections.Want{}, func(t *turn) (*domain.Catalog, error) {
			p := t.Catalog.Product(product)
			already = p.Suspended(t.now)
			err := t.emitAs(domain.System, call.Via, p.SuspendOverQuota(quota.Month, quota.Calls, t.now))
			return t.Catalog, err
		})
		switch {
		case database.Unavailable(err):
			// The refusal stands even if the suspension cannot be put on record.
			return ErrQuotaUsedUp
		case err != nil:
			return err
		case already:
			return ErrProductSuspended
		case a.Catalog.Product(product).Suspended(l.read.Now()):
			return ErrQuotaUsedUp
		}
	}
	return ErrQuotaUsedUp
}
