package commands

import (
	"context"

	"github.com/seatledger/seatledger/domain"
)

// Revoke ends a license. before is its status until then.
func (l *Ledger) Revoke(ctx context.Context, call Call, ref domain.LicenseRef, why domain.Remark) (_ domain.View, before domain.Status, _ error) {
	view, err := l.onLicense(ctx, call, ref, func(cmd *commandContext, license *domain.License) ([]domain.Event, error) {
		before = license.Status(cmd.now)
		return license.Revoke(why, cmd.Seats(license.Number))
	})
	return view, before, err
}

// Refund ends a license whose price was paid back.
func (l *Ledger) Refund(ctx context.Context, call Call, ref domain.LicenseRef, why domain.Remark) (domain.View, error) {
	return l.onLicense(ctx, call, ref, func(cmd *commandContext, license *domain.License) ([]domain.Event, error) {
		return license.Refund(why, cmd.Seats(license.Number))
	})
}

// Delete ends a license and hides it from clients.
func (l *Ledger) Delete(ctx context.Context, call Call, ref domain.LicenseRef, why domain.Remark) (domain.View, error) {
	return l.onLicense(ctx, call, ref, func(cmd *commandContext, license *domain.License) ([]domain.Event, error) {
		return license.Delete(why, cmd.Seats(license.Number))
	})
}
