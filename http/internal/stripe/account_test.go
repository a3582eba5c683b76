package stripe_test

import (
	"encoding/json"
	"fmt"
	"time"

	old "github.com/stripe/stripe-go/v76"
	current "github.com/stripe/stripe-go/v85"
)

// sale acts out one purchase at Stripe, and collects the events that Stripe would send. They
// are built from the types of Stripe's own library, for API version 2023-10-16 or a current one.
type sale struct {
	id     string
	oldAPI bool
	// test is for a purchase in test mode, and link the payment link that it came through.
	test bool
	link string

	now, periodEnd time.Time
	status, price  string
	quantity       int64
	ending         bool
	invoices       int
	events         []string
	// delivered is how many of the events a test has passed on.
	delivered int
}

func (s *sale) ref(prefix string) string { return prefix + "_" + s.id }
func (s *sale) email() string            { return "buyer-" + s.id + "@example.com" }

func (s *sale) emit(kind string, inOld, inCurrent any) {
	marshal := func(v any) []byte {
		text, err := json.Marshal(v)
		if err != nil {
			panic(err)
		}
		return text
	}
	id := fmt.Sprintf("evt_%s_%03d", s.id, len(s.events))
	var e any = current.Event{
		ID: id, Object: "event", APIVersion: current.APIVersion, Type: current.EventType(kind), Created: s.now.Unix(), Livemode: !s.test,
		Data: &current.EventData{Raw: marshal(inCurrent)},
	}
	if s.oldAPI {
		e = old.Event{
			ID: id, Object: "event", APIVersion: old.APIVersion, Type: old.EventType(kind), Created: s.now.Unix(), Livemode: !s.test,
			Data: &old.EventData{Raw: marshal(inOld)},
		}
	}
	s.events = append(s.events, string(marshal(e)))
}

func (s *sale) checkout(mode string, metadata map[string]string) {
	a := old.CheckoutSession{
		ID: s.ref("cs"), Mode: old.CheckoutSessionMode(mode), PaymentStatus: old.CheckoutSessionPaymentStatusPaid, Metadata: metadata,
		CustomerDetails: &old.CheckoutSessionCustomerDetails{Email: s.email(), Name: "Test Buyer"},
	}
	b := current.CheckoutSession{
		ID: s.ref("cs"), Mode: current.CheckoutSessionMode(mode), PaymentStatus: current.CheckoutSessionPaymentStatusPaid, Metadata: metadata,
		CustomerDetails: &current.CheckoutSessionCustomerDetails{Email: s.email(), Name: "Test Buyer"},
	}
	if mode == "subscription" {
		a.Subscription, b.Subscription = &old.Subscription{ID: s.ref("sub")}, &current.Subscription{ID: s.ref("sub")}
		a.Invoice, b.Invoice = &old.Invoice{ID: s.ref("in1")}, &current.Invoice{ID: s.ref("in1")}
	} else {
		a.PaymentIntent, b.PaymentIntent = &old.PaymentIntent{ID: s.ref("pi0")}, &current.PaymentIntent{ID: s.ref("pi0")}
	}
	if s.link != "" {
		a.PaymentLink, b.PaymentLink = &old.PaymentLink{ID: s.link}, &current.PaymentLink{ID: s.link}
	}
	s.emit("checkout.session.completed", a, b)
}

// report sends the subscription as it now is. An add-on that is mapped to no plan comes first.
func (s *sale) report(kind string) {
	end := s.periodEnd.Unix()
	a := old.Subscription{ID: s.ref("sub"), Status: old.SubscriptionStatus(s.status), CurrentPeriodEnd: end, CancelAtPeriodEnd: s.ending, Items: &old.SubscriptionItemList{}}
	b := current.Subscription{ID: s.ref("sub"), Status: current.SubscriptionStatus(s.status), CancelAtPeriodEnd: s.ending, Items: &current.SubscriptionItemList{}}
	add := func(price string, quantity int64) {
		a.Items.Data = append(a.Items.Data, &old.SubscriptionItem{Price: &old.Price{ID: price}, Quantity: quantity})
		b.Items.Data = append(b.Items.Data, &current.SubscriptionItem{Price: &current.Price{ID: price}, Quantity: quantity, CurrentPeriodEnd: end})
	}
	if s.price == "price_pro" {
		add("price_addon", 7)
	}
	add(s.price, s.quantity)
	s.emit("customer.subscription."+kind, a, b)
}

func (s *sale) subscribe(status, price string, quantity int64, metadata map[string]string) {
	s.status, s.price, s.quantity, s.periodEnd = status, price, quantity, s.now.AddDate(0, 1, 0)
	s.report("created")
	s.checkout("subscription", metadata)
	if status == "active" {
		s.pay()
	}
}

func (s *sale) set(status string) {
	s.status = status
	s.report("updated")
}

func (s *sale) change(price string, quantity int64) {
	s.price, s.quantity = price, quantity
	s.report("updated")
}

func (s *sale) cancel() {
	s.status = "canceled"
	s.report("deleted")
}

func (s *sale) invoice(kind string, attempts int64) {
	id, end := s.ref(fmt.Sprint("in", s.invoices)), s.periodEnd.Unix()
	s.emit("invoice."+kind, old.Invoice{
		ID: id, AttemptCount: attempts, Subscription: &old.Subscription{ID: s.ref("sub")}, PaymentIntent: &old.PaymentIntent{ID: s.payment()},
		Lines: &old.InvoiceLineItemList{Data: []*old.InvoiceLineItem{{Period: &old.Period{End: end}}}},
	}, current.Invoice{
		ID: id, AttemptCount: attempts,
		Parent: &current.InvoiceParent{SubscriptionDetails: &current.InvoiceParentSubscriptionDetails{Subscription: &current.Subscription{ID: s.ref("sub")}}},
		Lines:  &current.InvoiceLineItemList{Data: []*current.InvoiceLineItem{{Period: &current.Period{End: end}}}},
	})
}

// payment is the id of the latest one.
func (s *sale) payment() string { return s.ref(fmt.Sprint("pi", s.invoices)) }

func (s *sale) pay() {
	s.invoices++
	s.invoice("paid", 1)
	if !s.oldAPI {
		s.emit("invoice_payment.paid", nil, current.InvoicePayment{
			ID: s.ref(fmt.Sprint("inpay", s.invoices)), Invoice: &current.Invoice{ID: s.ref(fmt.Sprint("in", s.invoices))},
			Payment: &current.InvoicePaymentPayment{PaymentIntent: &current.PaymentIntent{ID: s.payment()}},
		})
	}
}

func (s *sale) renew() {
	s.periodEnd = s.periodEnd.AddDate(0, 1, 0)
	s.pay()
	s.set("active")
}

func (s *sale) refund() {
	s.emit("charge.refunded",
		old.Charge{ID: s.ref("ch"), Refunded: true, PaymentIntent: &old.PaymentIntent{ID: s.payment()}},
		current.Charge{ID: s.ref("ch"), Refunded: true, PaymentIntent: &current.PaymentIntent{ID: s.payment()}})
}

func (s *sale) dispute(kind, id, status string) {
	s.emit("charge.dispute."+kind,
		old.Dispute{ID: s.ref(id), Status: old.DisputeStatus(status), PaymentIntent: &old.PaymentIntent{ID: s.payment()}},
		current.Dispute{ID: s.ref(id), Status: current.DisputeStatus(status), PaymentIntent: &current.PaymentIntent{ID: s.payment()}})
}
