package commands

import (
	"cmp"
	"context"
	"time"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/internal/signing"
	"github.com/seatledger/seatledger/projections"
)

// Checkout is the answer to a request for an offline token.
type Checkout struct {
	domain.Verdict
	// Token is a JWT, and empty if the request was refused.
	Token string
	Until time.Time
}

// CheckOut gives a device a seat if it has none, and a token with which it runs
// offline. seconds is 0 for the default length. The target names no protocol when staff ask.
func (l *Ledger) CheckOut(ctx context.Context, call Call, target Target, claim domain.Claim, seconds int64, key *signing.Key) (Checkout, error) {
	if err := cmp.Or(claim.Details.Validate(), domain.CheckCheckout(seconds)); err != nil {
		return Checkout{}, err
	}
	claim.Via = target.Ref.Via
	return runOn(ctx, l, call, target, func(ctx context.Context, cmd *commandContext, target Target) (c Checkout, err error) {
		byStaff := claim.Via == ""
		c.Verdict, err = cmd.onSeat(ctx, target, func(cmd *commandContext, license *domain.License, d domain.Device) ([]domain.Event, domain.Reason) {
			return cmd.ActivateOffline(license, d, claim, cmd.now)
		})
		if err != nil || c.Refusal != "" {
			return c, cmp.Or(err, staffRefusal(byStaff, c.Refusal))
		}
		grant := c.License.CheckOut(c.Device, &c.Product, newID(), seconds, byStaff, cmd.now)
		if claim.Via == domain.Portal {
			// The vendor has set the length, as staff would.
			grant = c.License.CheckOut(c.Device, &c.Product, grant.Token, int64(c.Product.PortalOfflineDays)*24*60*60, true, cmd.now)
		}
		if err := cmd.emit([]domain.Event{{Stream: c.License.Number.Stream(), Data: &grant}}, nil); err != nil {
			return c, err
		}
		c.Device, c.Until = cmd.Device(c.License.Number, target.Device), grant.Until
		c.Token, err = key.Token(&cmd.Catalog.Tenant, &c.Verdict, target.Device, grant)
		return c, err
	})
}

// CheckWithToken is a check whose yes comes with an offline token, unless the license floats or its product allows none.
// It takes no seat and checks none out, so the seat can still be freed, and the next check then says so.
func (l *Ledger) CheckWithToken(ctx context.Context, a projections.Account, target Target, key *signing.Key) (c Checkout, err error) {
	c.Verdict, err = l.Check(ctx, a.Tenant, target, (*domain.License).Check)
	if err != nil || c.Refusal != "" || c.License.Floating || c.Product.OfflineDays == 0 {
		return c, err
	}
	grant := c.License.CheckOut(c.Device, &c.Product, newID(), 0, false, c.At)
	c.Until = grant.Until
	c.Token, err = key.Token(&a.Catalog.Tenant, &c.Verdict, target.Device, grant)
	return c, err
}

// staffRefusal makes an error of what staff were refused, so that it is not on record as a client's demand.
func staffRefusal(byStaff bool, refusal domain.Reason) error {
	switch {
	case !byStaff:
		return nil
	case refusal == domain.UnknownLicense:
		return domain.Missing("license")
	}
	return refusal.ForStaff()
}
