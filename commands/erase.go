package commands

import (
	"context"

	"github.com/jackc/pgx/v5"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/eventstore"
	"github.com/seatledger/seatledger/projections"
)

// Erase removes a customer's personal data from the projections, from beside
// the events, and from kept answers, all in the transaction that records it.
func (l *Ledger) Erase(ctx context.Context, call Call, id string, why domain.Remark) (domain.Customer, error) {
	// A want of unknown size runs alone, so no other command's parts or answers are still on their way to the database.
	return run(ctx, l, call, projections.Want{CustomerIDs: []string{id}, AllOfCustomer: id}, func(cmd *commandContext) (domain.Customer, error) {
		c, ok := cmd.CustomerByID(id)
		if !ok {
			return c, domain.Missing("customer")
		}
		streams := []string{c.Number.Stream().String()}
		for _, license := range cmd.LicensesOf(c.Number) {
			if _, err := cmd.settled(license.Number); err != nil {
				return c, err
			}
			streams = append(streams, license.Number.Stream().String())
		}
		cmd.after = append(cmd.after, func(b *pgx.Batch) {
			eventstore.QueueErase(b, call.Tenant, streams, cmd.head+1)
			b.Queue(`UPDATE idempotency_records SET answer = NULL, fingerprint = '' WHERE tenant = $1 AND mentions && $2`, int32(call.Tenant), streams)
		})
		err := cmd.emit(cmd.Erase(c, why))
		c, _ = cmd.Customers.Get(c.Number)
		return c, err
	})
}
