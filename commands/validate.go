package commands

import (
	"cmp"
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
	if err != nil {
		return v, err
	}
	target.Ref.Key = cmp.Or(v.License.Key, target.Ref.Key) // a mistyped key is looked for once
	// A yes is counted before it takes a seat or starts a term, so that a refusal over the quota has done neither.
	counted := v.Refusal == ""
	if counted {
		if err := l.spendQuota(ctx, a, call, product.Number, 1); err != nil {
			return domain.Verdict{}, err
		}
	}
	v, err = l.useOnValidation(ctx, call, target, claim, v)
	// The license may have changed between the check and the write.
	switch valid := err == nil && v.Refusal == ""; {
	case valid && !counted:
		l.calls.Correct(l.tallyOf(a, product.Number), 1)
	case counted && !valid:
		l.calls.Correct(l.tallyOf(a, product.Number), -1)
	}
	return v, err
}

// useOnValidation takes the seat and starts the term that a validation's verdict calls for.
func (l *Ledger) useOnValidation(ctx context.Context, call Call, target Target, claim domain.Claim, v domain.Verdict) (_ domain.Verdict, err error) {
	if v.License.ValidationClaimsSeat(v.Device) {
		// A refusal stands even if it cannot be put on record.
		if claimed, failed := l.Activate(ctx, call, target, claim); failed == nil || v.Refusal == "" {
			v, err = claimed, failed
		}
	}
	if err != nil || v.Refusal != "" || !v.License.AwaitsStart() {
		return v, err
	}
	// For a client that never activates, the first validation is the first use.
	return l.onSeat(ctx, call, target, func(cmd *commandContext, license *domain.License, d domain.Device) ([]domain.Event, domain.Reason) {
		return license.StartTerm(cmd.now), license.Validate(d, cmd.now)
	})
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
		a.Catalog, err = run(ctx, l, call, projections.Want{}, func(cmd *commandContext) (*domain.Catalog, error) {
			p := cmd.Catalog.Product(product)
			already = p.Suspended(cmd.now)
			err := cmd.emitAs(domain.System, call.Via, p.SuspendOverQuota(quota.Month, quota.Calls, cmd.now))
			return cmd.Catalog, err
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
