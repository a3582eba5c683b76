package commands

import (
	"context"

	"github.com/seatledger/seatledger/domain"
)

// Activate gives a device a seat, refreshes the one that it has, or records why not.
func (l *Ledger) Activate(ctx context.Context, call Call, target Target, claim domain.Claim) (domain.Verdict, error) {
	if err := claim.Details.Validate(); err != nil {
		return domain.Verdict{}, err
	}
	claim.Via = target.Ref.Via
	return l.onSeat(ctx, call, target, activation(claim))
}

func activation(claim domain.Claim) seatRule {
	return func(cmd *commandContext, license *domain.License, d domain.Device) ([]domain.Event, domain.Reason) {
		return cmd.Activate(license, d, claim, cmd.now)
	}
}
