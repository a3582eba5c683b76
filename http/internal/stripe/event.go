package stripe

import (
	"cmp"
	"encoding/json"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/http/internal/wire"
)

// id is a reference to another object: its id, or the object itself if it was expanded.
type id string

func (i *id) UnmarshalJSON(data []byte) error {
	if data[0] != '{' {
		return json.Unmarshal(data, (*string)(i))
	}
	return json.Unmarshal(data, &struct {
		ID *string `json:"id"`
	}{(*string)(i)})
}

// seconds is a Unix time.
type seconds int64

const lastSecond = 253402300799 // of the year 9999

func (s seconds) time() time.Time { return time.Unix(int64(min(max(s, 0), lastSecond)), 0).UTC() }

// object has the fields that we read of every kind of object.
type object struct {
	ID            id     `json:"id"`
	Status        string `json:"status"`
	Subscription  id     `json:"subscription"`
	Invoice       id     `json:"invoice"`
	PaymentIntent id     `json:"payment_intent"`
	Refunded      bool   `json:"refunded"`
	AttemptCount  int    `json:"attempt_count"`
	// Parent and Payment are where API versions since 2025-03-31 put the links.
	Parent struct {
		SubscriptionDetails struct {
			Subscription id `json:"subscription"`
		} `json:"subscription_details"`
	} `json:"parent"`
	Payment struct {
		PaymentIntent id `json:"payment_intent"`
	} `json:"payment"`
	Lines struct {
		Data []struct {
			Period struct {
				End seconds `json:"end"`
			} `json:"period"`
		} `json:"data"`
	} `json:"lines"`
	checkoutFields
}

// reading tells which ids an object ties together, the widest first, and what it says of them. No ids means nothing to do.
type reading func(o *object, at time.Time) ([]id, domain.PaymentFacts)

var readings = map[string]reading{
	"checkout.session.completed":               readCheckout,
	"checkout.session.async_payment_succeeded": readCheckout,
	"customer.subscription.updated":            readSubscription,
	"customer.subscription.deleted": func(o *object, _ time.Time) ([]id, domain.PaymentFacts) {
		return []id{o.ID}, domain.PaymentFacts{Cancelled: true}
	},
	"invoice.paid":              readPaidInvoice,
	"invoice.payment_succeeded": readPaidInvoice,
	"invoice.payment_failed": func(o *object, at time.Time) ([]id, domain.PaymentFacts) {
		if o.AttemptCount < domain.FinalPaymentAttempt {
			return nil, domain.PaymentFacts{}
		}
		return o.invoiceRefs(), domain.PaymentFacts{FailedAt: at}
	},
	"invoice_payment.paid": func(o *object, _ time.Time) ([]id, domain.PaymentFacts) {
		return []id{o.Invoice, o.Payment.PaymentIntent}, domain.PaymentFacts{}
	},
	"charge.refunded": func(o *object, _ time.Time) ([]id, domain.PaymentFacts) {
		if !o.Refunded { // only in part
			return nil, domain.PaymentFacts{}
		}
		return []id{o.Invoice, o.PaymentIntent}, domain.PaymentFacts{Refunded: true}
	},
	"charge.dispute.created": readDispute,
	"charge.dispute.closed":  readDispute,
}

// EventTypes lists the events that an endpoint should be subscribed to.
func EventTypes() []string { return slices.Sorted(maps.Keys(readings)) }

func readCheckout(o *object, _ time.Time) ([]id, domain.PaymentFacts) {
	if !o.sold() {
		return nil, domain.PaymentFacts{}
	}
	return []id{o.ID, o.Subscription, o.Invoice, o.PaymentIntent}, domain.PaymentFacts{}
}

func readSubscription(o *object, at time.Time) ([]id, domain.PaymentFacts) {
	switch o.Status {
	case "canceled":
		return []id{o.ID}, domain.PaymentFacts{Cancelled: true}
	case "unpaid":
		return []id{o.ID}, domain.PaymentFacts{FailedAt: at}
	}
	return nil, domain.PaymentFacts{}
}

func (o *object) invoiceRefs() []id {
	return []id{cmp.Or(o.Subscription, o.Parent.SubscriptionDetails.Subscription), o.ID, o.PaymentIntent}
}

func readPaidInvoice(o *object, at time.Time) ([]id, domain.PaymentFacts) {
	facts := domain.PaymentFacts{PaidAt: at}
	for _, line := range o.Lines.Data {
		if end := line.Period.End; end > 0 && end.time().After(facts.PaidUntil) {
			facts.PaidUntil = end.time()
		}
	}
	return o.invoiceRefs(), facts
}

// readDispute takes an inquiry that closed with no chargeback as won.
func readDispute(o *object, _ time.Time) ([]id, domain.PaymentFacts) {
	won := o.Status == "won" || o.Status == "warning_closed"
	return []id{o.PaymentIntent}, domain.PaymentFacts{Disputes: map[string]bool{string(o.ID): won}}
}

// translate reads an event. The message has no refs if the event is of no
// concern, and bought is not nil if it reports a paid checkout.
func translate(body []byte) (noted domain.PaymentNoted, bought *checkoutFields, err error) {
	// The type is read first, since objects of other types use the same field names for other things.
	var envelope struct {
		ID      string  `json:"id"`
		Type    string  `json:"type"`
		Created seconds `json:"created"`
	}
	if err := wire.Decode(body, &envelope); err != nil || readings[envelope.Type] == nil {
		return noted, nil, cmp.Or(err, domain.CheckName("type", envelope.Type))
	}
	var event struct {
		Data struct {
			Object object `json:"object"`
		} `json:"data"`
	}
	if err := wire.Decode(body, &event); err != nil {
		return noted, nil, err
	}
	o := &event.Data.Object
	if o.ID == "" {
		return noted, nil, domain.Invalidf("data.object.id", "is required")
	}
	refs, facts := readings[envelope.Type](o, envelope.Created.time())
	noted = domain.PaymentNoted{Message: envelope.ID, Kind: envelope.Type, Facts: facts}
	for _, ref := range refs {
		if ref != "" {
			noted.Refs = append(noted.Refs, string(ref))
		}
	}
	if strings.HasPrefix(envelope.Type, "checkout.") && o.sold() {
		bought = &o.checkoutFields
	}
	return noted, bought, nil
}
