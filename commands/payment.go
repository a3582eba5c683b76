package commands

import (
	"context"
	"errors"
	"slices"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/projections"
)

// NotePayment takes a message from the payment provider. sale is the license that a paid checkout
// buys by its own word, which is issued once however often that is reported; else it is nil.
func (l *Ledger) NotePayment(ctx context.Context, call Call, message domain.PaymentNoted, sale *Issuance) error {
	return l.notePayment(ctx, call, message, sale, domain.Contact{})
}

// NotePurchase takes the message of a paid checkout whose license comes from a plan. That is issued as soon as the plan is known.
func (l *Ledger) NotePurchase(ctx context.Context, call Call, message domain.PaymentNoted, buyer domain.Contact) error {
	return l.notePayment(ctx, call, message, nil, buyer)
}

func (l *Ledger) notePayment(ctx context.Context, call Call, message domain.PaymentNoted, sale *Issuance, buyer domain.Contact) error {
	if err := message.Validate(); err != nil {
		return err
	}
	want := projections.Want{Payments: append([]string{message.Message}, message.Refs...), Emails: []string{buyer.Email}}
	_, err := l.onPurchase(ctx, call, want, sale, func(cmd *commandContext) (domain.PaymentNoted, error) {
		noted := message
		group := cmd.PaymentAfter(noted)
		if cmd.Heard(noted.Message) || !group.AwaitsLicense() || noted.Facts.Checkout.ID == "" {
			return noted, nil
		}
		// A checkout can be reported twice, and a buyer without an email would then become two customers.
		noted.Facts.Checkout.Customer = cmd.PaymentGroup(noted.Facts.Checkout.ID).Facts.Checkout.Customer
		if noted.Facts.Checkout.Customer != 0 {
			return noted, nil
		}
		customer, events, err := cmd.Buyer(buyer, newID())
		noted.Facts.Checkout.Customer = customer
		return noted, cmd.emit(events, err)
	})
	return err
}

// FulfillPurchase is how staff give a plan to a purchase with a problem; see [domain.State.Fulfillment]. It returns the license.
func (l *Ledger) FulfillPurchase(ctx context.Context, call Call, ref, planSlug string, quantity int) (domain.View, error) {
	message := "fulfill_" + newID()
	want := projections.Want{Payments: []string{ref, message}}
	return l.onPurchase(ctx, call, want, nil, func(cmd *commandContext) (domain.PaymentNoted, error) {
		plan, err := cmd.planNamed(planSlug)
		if err != nil {
			return domain.PaymentNoted{}, err
		}
		return cmd.Fulfillment(ref, plan, quantity, message)
	})
}

// needsKeys stops a decision that has found out which product's keys it should have come with.
type needsKeys domain.ProductNumber

func (needsKeys) Error() string { return "the purchase needs keys for another product" }

// onPurchase records the message that compose returns, and first issues the license that its purchase is owed, if any.
// The product may only show once the purchase is loaded, and then keys are drawn for it and the command runs again.
func (l *Ledger) onPurchase(ctx context.Context, call Call, base projections.Want, sale *Issuance, compose func(*commandContext) (domain.PaymentNoted, error)) (domain.View, error) {
	for drafted := sale; ; {
		var drafts []domain.Order
		var want projections.Want
		var err error
		if drafted != nil {
			if drafts, want, err = l.draftOrders(ctx, call, *drafted, 1); err != nil {
				return domain.View{}, err
			}
		}
		want.Payments, want.Emails = base.Payments, slices.Concat(want.Emails, base.Emails)
		view, err := run(ctx, l, call, want, func(cmd *commandContext) (domain.View, error) {
			noted, err := compose(cmd)
			if err != nil || cmd.Heard(noted.Message) {
				return domain.View{}, err
			}
			if noted.License, err = cmd.issueOwed(cmd.PaymentAfter(noted), sale, drafts); err != nil {
				return domain.View{}, err
			}
			return cmd.followPayment(noted)
		})
		product, again := errors.AsType[needsKeys](err)
		if !again {
			return view, err
		}
		drafted = &Issuance{Order: domain.Order{Product: domain.ProductNumber(product)}}
	}
}

// issueOwed issues the license of a sale, or else of the plan that a group has bought. It returns 0 if none is owed.
func (cmd *commandContext) issueOwed(group domain.Payment, sale *Issuance, drafts []domain.Order) (domain.LicenseNumber, error) {
	if group.License != 0 || group.Unlinked {
		return 0, nil
	}
	if sale == nil {
		order, owed := cmd.Catalog.OrderFor(&group)
		if !owed {
			return 0, nil
		}
		if len(drafts) == 0 || drafts[0].Product != order.Product {
			return 0, needsKeys(order.Product)
		}
		sale, drafts = &Issuance{}, slices.Clone(drafts)
		for i, draft := range drafts {
			drafts[i] = order
			drafts[i].ID, drafts[i].Key, drafts[i].PurchaseCode = draft.ID, draft.Key, draft.PurchaseCode
		}
	}
	issued, err := cmd.issueFree(*sale, drafts, 1)
	if err != nil {
		return 0, err
	}
	return issued[0].License.Number, nil
}

// followPayment records a message, and mails the key of a license that was issued for it.
func (cmd *commandContext) followPayment(noted domain.PaymentNoted) (domain.View, error) {
	n := cmd.PaymentAfter(noted).License
	_, err := cmd.settled(n)
	if err == nil {
		err = cmd.emit(cmd.NotePaymentAt(noted, cmd.now))
	}
	if err != nil || n == 0 {
		return domain.View{}, err
	}
	v := cmd.view(n)
	if noted.License != 0 {
		err = cmd.emit(cmd.MailPurchase(&v.License), nil)
	}
	return v, err
}
