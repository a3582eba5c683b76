package commands

import (
	"context"

	"github.com/seatledger/seatledger/domain"
)

// Suspend stops a license for a cause.
func (l *Ledger) Suspend(ctx context.Context, call Call, ref domain.LicenseRef, cause domain.Cause, why domain.Remark) (domain.View, error) {
	return l.onLicense(ctx, call, ref, func(_ *commandContext, license *domain.License) ([]domain.Event, error) {
		return license.Suspend(cause, why)
	})
}

// Resume lifts a cause of suspension; see [domain.License.Resume].
func (l *Ledger) Resume(ctx context.Context, call Call, ref domain.LicenseRef, cause domain.Cause, why domain.Remark) (domain.View, error) {
	return l.onLicense(ctx, call, ref, func(_ *commandContext, license *domain.License) ([]domain.Event, error) {
		return license.Resume(cause, why)
	})
}
