package commands

import (
	"context"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/projections"
)

// Blacklist bars a device from all of a tenant's licenses.
func (l *Ledger) Blacklist(ctx context.Context, call Call, device domain.DeviceID, why domain.Remark) (domain.BlacklistEntry, error) {
	return l.onBlacklist(ctx, call, device, why, (*domain.State).AddToBlacklist)
}

// Unblacklist lets a device in again.
func (l *Ledger) Unblacklist(ctx context.Context, call Call, device domain.DeviceID, why domain.Remark) (domain.BlacklistEntry, error) {
	return l.onBlacklist(ctx, call, device, why, (*domain.State).RemoveFromBlacklist)
}

func (l *Ledger) onBlacklist(ctx context.Context, call Call, device domain.DeviceID, why domain.Remark,
	rule func(*domain.State, domain.DeviceID, domain.Remark) ([]domain.Event, error),
) (domain.BlacklistEntry, error) {
	return run(ctx, l, call, projections.Want{Blacklist: []domain.DeviceID{device}}, func(cmd *commandContext) (domain.BlacklistEntry, error) {
		err := cmd.emit(rule(cmd.State, device, why))
		return cmd.Listing(device), err
	})
}
