package commands

import (
	"context"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/projections"
)

// Reinstate undoes a revocation or a refund.
func (l *Ledger) Reinstate(ctx context.Context, call Call, ref domain.LicenseRef, why domain.Remark) (domain.View, error) {
	want := projections.WantLicense(ref, domain.DeviceID{}, wholeLicense|projections.WithPayments)
	return l.onWantedLicense(ctx, call, want, func(cmd *commandContext, license *domain.License) ([]domain.Event, error) {
		return cmd.Reinstate(*license, why, cmd.now)
	})
}
