package stripe

import (
	"cmp"

	"github.com/seatledger/seatledger/domain"
)

type invoiceFields struct {
	AttemptCount int `json:"attempt_count"`
	// Parent is where API versions since 2025-03-31 name the subscription.
	Parent struct {
		SubscriptionDetails struct {
			Subscription id `json:"subscription"`
		} `json:"subscription_details"`
	} `json:"parent"`
	// Lines are only the first ten, so the subscription's own events may tell of a later end.
	Lines struct {
		Data []struct {
			Period struct {
				End seconds `json:"end"`
			} `json:"period"`
		} `json:"data"`
	} `json:"lines"`
}

func (o *object) noteInvoice(noted *domain.PaymentNoted) {
	subscription := cmp.Or(o.Subscription, o.Parent.SubscriptionDetails.Subscription)
	noted.Refs, noted.Facts.Subscription = refs(subscription, o.ID, o.PaymentIntent), string(subscription)
}

func readPaidInvoice(e *event, _ *domain.Catalog, noted *domain.PaymentNoted) {
	o := &e.Data.Object
	o.noteInvoice(noted)
	noted.Facts.PaidAt = e.Created.time()
	var end seconds
	for _, line := range o.Lines.Data {
		end = max(end, line.Period.End)
	}
	if end > 0 {
		noted.Facts.PaidUntil = end.time()
	}
}

func readFailedInvoice(e *event, _ *domain.Catalog, noted *domain.PaymentNoted) {
	if o := &e.Data.Object; o.AttemptCount >= domain.FinalPaymentAttempt {
		o.noteInvoice(noted)
		noted.Facts.FailedAt = e.Created.time()
	}
}

func readInvoicePayment(e *event, _ *domain.Catalog, noted *domain.PaymentNoted) {
	noted.Refs = refs(e.Data.Object.Invoice, e.Data.Object.Payment.PaymentIntent)
}
