package commands

import (
	"context"

	"github.com/seatledger/seatledger/domain"
)

// ReleaseLost frees a seat for the holder of a license's key, within the product's limit on that.
func (l *Ledger) ReleaseLost(ctx context.Context, call Call, key string, seat domain.SeatNumber) (domain.View, error) {
	return l.onLicense(ctx, call, domain.LicenseRef{Key: key, Via: domain.Portal}, func(cmd *commandContext, license *domain.License) ([]domain.Event, error) {
		return license.ReleaseLost(seat, cmd.Seats(license.Number), cmd.Catalog.Product(license.Product), cmd.now)
	})
}
