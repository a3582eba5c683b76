package commands

import (
	"context"

	"github.com/seatledger/seatledger/domain"
)

// Renew adds days to a license.
func (l *Ledger) Renew(ctx context.Context, call Call, ref domain.LicenseRef, days int, why domain.Remark) (domain.View, error) {
	return l.RenewBy(ctx, call, ref, domain.Renewal{Days: days}, why)
}

// RenewBy extends a license by days, by months or until a time.
func (l *Ledger) RenewBy(ctx context.Context, call Call, ref domain.LicenseRef, r domain.Renewal, why domain.Remark) (domain.View, error) {
	return l.onLicense(ctx, call, ref, func(cmd *commandContext, license *domain.License) ([]domain.Event, error) {
		return license.RenewBy(r, why, cmd.now)
	})
}
