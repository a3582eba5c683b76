package commands

import (
	"context"

	"github.com/seatledger/seatledger/domain"
)

// Consume uses up some of one of a license's meters.
func (l *Ledger) Consume(ctx context.Context, call Call, target Target, meter string, amount int64) (domain.Verdict, error) {
	if err := domain.CheckAmount(amount); err != nil {
		return domain.Verdict{}, err
	}
	return l.onSeat(ctx, call, target, func(cmd *commandContext, license *domain.License, d domain.Device) ([]domain.Event, domain.Reason) {
		return license.Consume(d, meter, amount, cmd.now)
	})
}
