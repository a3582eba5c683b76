package commands

import (
	"cmp"
	"context"
	"time"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/internal/signing"
	"github.com/seatledger/seatledger/projections"
)

// SigningKeys are the keys that sign tenants' answers and offline tokens.
func (l *Ledger) SigningKeys() *signing.Keys { return l.keys }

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
	return run(ctx, l, call, projections.Want{Licenses: []Target{target}}, func(t *turn) (c Checkout, err error) {
		byStaff := claim.Via == ""
		c.Verdict, err = t.onSeat(target, func(t *turn, license *domain.License, d domain.Device) ([]domain.Event, domain.Reason) {
			return t.ActivateOffline(license, d, claim, t.now)
		})
		if err != nil || c.Refusal != "" {
			return c, cmp.Or(err, staffRefusal(byStaff, c.Refusal))
		}
		grant := c.License.CheckOut(c.Device, &c.Product, newID(), seconds, byStaff, t.now)
		if err := t.emit([]domain.Event{{Stream: c.License.Number.Stream(), Data: &grant}}, nil); err != nil {
			return c, err
		}
		c.Device, c.Until = t.Device(c.License.Number, target.Device), grant.Until
		c.Token, err = key.Token(&t.Catalog.Tenant, &c.Verdict, target.Device, grant)
		return c, err
	})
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

// RotateSigningKey adds a key that signs from now on.
func (l *Ledger) RotateSigningKey(ctx context.Context, call Call) (domain.Tenant, error) {
	return l.onSigningKeys(ctx, call, domain.SigningKeys.Rotate)
}

// RetireSigningKey stops publishing a key. Tokens that it signed then fail wherever the key set is fetched again.
func (l *Ledger) RetireSigningKey(ctx context.Context, call Call, n domain.KeyNumber) (domain.Tenant, error) {
	return l.onSigningKeys(ctx, call, func(k domain.SigningKeys) ([]domain.Event, error) { return k.Retire(n) })
}

func (l *Ledger) onSigningKeys(ctx context.Context, call Call, rule func(domain.SigningKeys) ([]domain.Event, error)) (domain.Tenant, error) {
	return run(ctx, l, call, projections.Want{}, func(t *turn) (domain.Tenant, error) {
		err := t.emit(rule(t.Catalog.Tenant.SigningKeys))
		return t.Catalog.Tenant, err
	})
}
