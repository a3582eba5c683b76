package commands

import (
	"context"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/projections"
)

// NotePayment takes a message from the payment provider. sale is the license
// that a paid checkout buys, which is issued once however often that is reported; else it is nil.
func (l *Ledger) NotePayment(ctx context.Context, call Call, message domain.PaymentNoted, sale *Issuance) error {
	err := message.Validate()
	var orders []domain.Order
	var want projections.Want
	if err == nil && sale != nil {
		orders, want, err = l.draftOrders(ctx, call, *sale, 1)
	}
	if err != nil {
		return err
	}
	want.Payments = append([]string{message.Message}, message.Refs...)
	_, err = run(ctx, l, call, want, func(cmd *commandContext) (none struct{}, _ error) {
		noted := message
		if sale != nil && !cmd.Heard(noted.Message) && !cmd.HasLicense(noted.Refs[0]) {
			issued, err := cmd.issueFree(*sale, orders, 1)
			if err != nil {
				return none, err
			}
			noted.License = issued[0].License.Number
		}
		for _, ref := range noted.Refs {
			if _, err := cmd.settled(cmd.PaymentGroup(ref).License); err != nil {
				return none, err
			}
		}
		return none, cmd.emit(cmd.NotePayment(noted))
	})
	return err
}
