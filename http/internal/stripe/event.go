package stripe

import (
	"cmp"
	"encoding/json"
	"maps"
	"slices"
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

// event is a delivery of a type that we act on.
type event struct {
	ID      string  `json:"id"`
	Type    string  `json:"type"`
	Created seconds `json:"created"`
	// Livemode is nil in an event that does not say, which counts as live.
	Livemode *bool `json:"livemode"`
	Data     struct {
		Object object `json:"object"`
	} `json:"data"`
}

// object has the fields that we read of every kind of object.
type object struct {
	ID            id     `json:"id"`
	Status        string `json:"status"`
	Subscription  id     `json:"subscription"`
	Invoice       id     `json:"invoice"`
	PaymentIntent id     `json:"payment_intent"`
	Refunded      bool   `json:"refunded"`
	// Payment is where API versions since 2025-03-31 tie an invoice to its payment.
	Payment struct {
		PaymentIntent id `json:"payment_intent"`
	} `json:"payment"`
	checkoutFields
	invoiceFields
	subscriptionFields
}

// reading fills in which ids an event ties together, and what it says of them. With no ids there is nothing to do.
type reading func(e *event, catalog *domain.Catalog, noted *domain.PaymentNoted)

var readings = map[string]reading{
	"checkout.session.completed":               readCheckout,
	"checkout.session.async_payment_succeeded": readCheckout,
	"customer.subscription.created":            readSubscription,
	"customer.subscription.updated":            readSubscription,
	"customer.subscription.paused":             readSubscription,
	"customer.subscription.resumed":            readSubscription,
	"customer.subscription.deleted":            readSubscription,
	"invoice.paid":                             readPaidInvoice,
	"invoice.payment_succeeded":                readPaidInvoice,
	"invoice.payment_failed":                   readFailedInvoice,
	"invoice_payment.paid":                     readInvoicePayment,
	"charge.refunded":                          readRefund,
	"charge.dispute.created":                   readDispute,
	"charge.dispute.updated":                   readDispute,
	"charge.dispute.closed":                    readDispute,
}

// EventTypes lists the events that an endpoint should be subscribed to.
func EventTypes() []string { return slices.Sorted(maps.Keys(readings)) }

// decode returns nil for an event that is of no concern.
func decode(body []byte) (*event, error) {
	// The type is read first, since other events use the same field names for other things. A thin event's "created" is text.
	var envelope struct {
		Type   string `json:"type"`
		Object any    `json:"object"`
	}
	if err := wire.Decode(body, &envelope); err != nil || readings[envelope.Type] == nil || envelope.Object == "v2.core.event" {
		return nil, cmp.Or(err, domain.CheckName("type", envelope.Type))
	}
	var e event
	if err := wire.Decode(body, &e); err != nil {
		return nil, err
	}
	if e.Data.Object.ID == "" {
		return nil, domain.Invalidf("data.object.id", "is required")
	}
	return &e, nil
}

// message is what the event says, in the ledger's terms. It has no refs if it says nothing of concern.
func (e *event) message(catalog *domain.Catalog) domain.PaymentNoted {
	noted := domain.PaymentNoted{Message: e.ID, Kind: e.Type}
	readings[e.Type](e, catalog, &noted)
	return noted
}

// refs leaves out the ids that an object does not have. They are given widest first.
func refs(ids ...id) (present []string) {
	for _, ref := range ids {
		if ref != "" {
			present = append(present, string(ref))
		}
	}
	return present
}
