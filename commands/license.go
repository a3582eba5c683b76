package commands

import (
	"context"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/projections"
)

const wholeLicense = projections.WithCustomer | projections.WithSeats

// onLicense runs a rule on one license, and returns the license as it leaves it.
func (l *Ledger) onLicense(ctx context.Context, call Call, ref domain.LicenseRef, rule func(*turn, *domain.License) ([]domain.Event, error)) (domain.View, error) {
	return l.onWantedLicense(ctx, call, projections.WantLicense(ref, domain.DeviceID{}, wholeLicense), rule)
}

// onWantedLicense is onLicense for a rule that needs more of the state. The license is the first one wanted.
func (l *Ledger) onWantedLicense(ctx context.Context, call Call, want projections.Want, rule func(*turn, *domain.License) ([]domain.Event, error)) (domain.View, error) {
	return run(ctx, l, call, want, func(t *turn) (domain.View, error) {
		license, err := t.license(want.Licenses[0].Ref)
		if err == nil {
			err = t.emit(rule(t, license))
		}
		if err != nil {
			return domain.View{}, err
		}
		return t.view(license.Number), nil
	})
}

// Suspend stops a license for a cause.
func (l *Ledger) Suspend(ctx context.Context, call Call, ref domain.LicenseRef, cause domain.Cause, why domain.Remark) (domain.View, error) {
	return l.onLicense(ctx, call, ref, func(_ *turn, license *domain.License) ([]domain.Event, error) {
		return license.Suspend(cause, why)
	})
}

// Resume lifts a cause of suspension; see [domain.License.Resume].
func (l *Ledger) Resume(ctx context.Context, call Call, ref domain.LicenseRef, cause domain.Cause, why domain.Remark) (domain.View, error) {
	return l.onLicense(ctx, call, ref, func(_ *turn, license *domain.License) ([]domain.Event, error) {
		return license.Resume(cause, why)
	})
}

// Renew adds days to a license.
func (l *Ledger) Renew(ctx context.Context, call Call, ref domain.LicenseRef, days int, why domain.Remark) (domain.View, error) {
	return l.onLicense(ctx, call, ref, func(t *turn, license *domain.License) ([]domain.Event, error) {
		return license.Renew(days, why, t.now)
	})
}

// Revoke ends a license. before is its status until then.
func (l *Ledger) Revoke(ctx context.Context, call Call, ref domain.LicenseRef, why domain.Remark) (_ domain.View, before domain.Status, _ error) {
	view, err := l.onLicense(ctx, call, ref, func(t *turn, license *domain.License) ([]domain.Event, error) {
		before = license.Status(t.now)
		return license.Revoke(why, t.Seats(license.Number))
	})
	return view, before, err
}

// Refund ends a license whose price was paid back.
func (l *Ledger) Refund(ctx context.Context, call Call, ref domain.LicenseRef, why domain.Remark) (domain.View, error) {
	return l.onLicense(ctx, call, ref, func(t *turn, license *domain.License) ([]domain.Event, error) {
		return license.Refund(why, t.Seats(license.Number))
	})
}

// Delete ends a license and hides it from clients.
func (l *Ledger) Delete(ctx context.Context, call Call, ref domain.LicenseRef, why domain.Remark) (domain.View, error) {
	return l.onLicense(ctx, call, ref, func(t *turn, license *domain.License) ([]domain.Event, error) {
		return license.Delete(why, t.Seats(license.Number))
	})
}
