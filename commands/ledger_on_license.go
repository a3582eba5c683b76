package commands

import (
	"context"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/projections"
)

const wholeLicense = projections.WithCustomer | projections.WithSeats

// onLicense runs a rule on one license, and returns the license as it leaves it.
func (l *Ledger) onLicense(ctx context.Context, call Call, ref domain.LicenseRef, rule func(*commandContext, *domain.License) ([]domain.Event, error)) (domain.View, error) {
	return l.onWantedLicense(ctx, call, projections.WantLicense(ref, domain.DeviceID{}, wholeLicense), rule)
}

// onWantedLicense is onLicense for a rule that needs more of the state. The license is the first one wanted.
func (l *Ledger) onWantedLicense(ctx context.Context, call Call, want projections.Want, rule func(*commandContext, *domain.License) ([]domain.Event, error)) (domain.View, error) {
	return run(ctx, l, call, want, func(cmd *commandContext) (domain.View, error) {
		license, err := cmd.license(want.Licenses[0].Ref)
		if err == nil {
			err = cmd.emit(rule(cmd, license))
		}
		if err != nil {
			return domain.View{}, err
		}
		return cmd.view(license.Number), nil
	})
}
