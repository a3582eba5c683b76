package commands

import (
	"cmp"
	"context"

	"github.com/seatledger/seatledger/domain"
)

// StartTrial issues a product's trial license to a device, and seats it. A device
// that asks again gets the same license, for as long as that is a trial.
func (l *Ledger) StartTrial(ctx context.Context, call Call, slug string, device domain.DeviceID, claim domain.Claim) (domain.Verdict, error) {
	catalog, err := l.read.Catalog(ctx, call.Tenant)
	if err != nil {
		return domain.Verdict{}, err
	}
	product, sale := catalog.ProductBySlug(slug), Issuance{}
	if offered := false; product != nil {
		if sale.Terms, offered = product.TrialTerms(); offered {
			sale.Product, sale.SelfService = product.Number, true
		}
	}
	if sale.Product == 0 {
		return domain.Verdict{Refusal: domain.NoTrial}, nil
	}
	orders, want, err := l.draftOrders(ctx, call, sale, 1)
	if err = cmp.Or(err, claim.Details.Validate()); err != nil {
		return domain.Verdict{}, err
	}
	want.Blacklist, want.TrialsOf, claim.Via = []domain.DeviceID{device}, device, domain.Native
	return run(ctx, l, call, want, func(t *turn) (domain.Verdict, error) {
		n, refusal := t.OwnTrial(product.Number, device)
		if refusal != "" {
			return domain.Verdict{Refusal: refusal}, nil
		}
		if n == 0 {
			issued, err := t.issueFree(sale, orders, 1)
			if err != nil {
				return domain.Verdict{}, err
			}
			n = issued[0].License.Number
		}
		return t.judge(n, Target{Device: device}, func(t *turn, license *domain.License, d domain.Device) ([]domain.Event, domain.Reason) {
			return t.Activate(license, d, claim, t.now)
		})
	})
}
