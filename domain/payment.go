package domain

import (
	"cmp"
	"slices"
	"time"

	"github.com/seatledger/seatledger/internal/loaded"
)

// A payment provider's messages repeat, and come in any order. So a message is
// not acted on directly. It ties some of the provider's ids together (checkout,
// subscription, invoice, payment) and adds facts to that group, in a way that
// gives the same result in every order. The group's license then follows the facts.

// FinalPaymentAttempt is the attempt at which a failing payment suspends a license.
const FinalPaymentAttempt = 3

// Payment is one of the provider's ids. Following Parent leads to the head of
// its group, which alone has the facts and the license.
type Payment struct {
	Ref     string        `json:"ref"`
	Parent  string        `json:"parent,omitempty"`
	License LicenseNumber `json:"license,omitempty"`
	Facts   PaymentFacts  `json:"facts,omitzero"`
	// Unlinked says that staff took the group's license from it. It then gets no other by itself.
	Unlinked bool `json:"unlinked,omitempty"`
	// OtherProduct says that the plan now paid for is not one of the license's product.
	OtherProduct bool `json:"other_product,omitempty"`
}

// PaymentNoted records a message from the payment provider, or what staff have said about one of its purchases.
type PaymentNoted struct {
	// Message and Kind are the provider's id and name for it.
	Message string `json:"message"`
	Kind    string `json:"kind"`
	// Refs are the ids that it ties together, the widest first: checkout, subscription, invoice, payment.
	Refs   []string           `json:"refs"`
	Facts  PaymentFacts       `json:"facts,omitzero"`
	Report SubscriptionReport `json:"report,omitzero"`
	// License was issued for the first ref's group, or linked to it. Unlinks takes that group's license from it.
	License LicenseNumber `json:"license,omitempty"`
	Unlinks bool          `json:"unlinks,omitempty"`
	// OtherProduct is [Payment.OtherProduct] from now on.
	OtherProduct bool `json:"other_product,omitempty"`
}

var _ = define[PaymentNoted]("payment.noted")

// Validate refuses ids that cannot be stored. They enter the hashed bytes, so they must be ids and not free text.
func (e *PaymentNoted) Validate() error {
	if len(e.Refs) == 0 {
		return Invalidf("", "the message names no checkout, subscription, invoice or payment")
	}
	err := cmp.Or(checkReference(e.Message), checkReference(e.Kind))
	for _, ref := range e.Refs {
		err = cmp.Or(err, checkReference(ref))
	}
	for id := range e.Facts.Disputes {
		err = cmp.Or(err, checkReference(id))
	}
	for _, id := range []string{e.Facts.Subscription, e.Facts.Checkout.ID, e.Facts.Checkout.Link, e.Facts.Checkout.Price, e.Report.Price} {
		if id != "" {
			err = cmp.Or(err, checkReference(id))
		}
	}
	return cmp.Or(err, checkRange("quantity", e.Report.Quantity, 0, MaxSeats), checkRange("quantity", e.Facts.Checkout.Quantity, 0, MaxSeats))
}

// LoadPayment adds a stored payment to the state.
func (s *State) LoadPayment(p Payment) { s.Payments.load(p.Ref, p) }

// PaymentGroup returns the head of an id's group.
func (s *State) PaymentGroup(ref string) Payment {
	for {
		p, _ := s.Payments.Get(ref)
		if p.Parent == "" {
			p.Ref = ref
			return p
		}
		ref = p.Parent
	}
}

// Heard reports whether a message has been noted before.
func (s *State) Heard(message string) bool {
	_, heard := s.Payments.Get(message)
	return heard
}

// HasLicense reports whether a license has been issued for a checkout.
func (s *State) HasLicense(checkout string) bool { return s.PaymentGroup(checkout).License != 0 }

// head picks the group that a message's groups merge into: the first with a license, else the first.
func (s *State) head(e *PaymentNoted) Payment {
	head := s.PaymentGroup(e.Refs[0])
	head.License = cmp.Or(e.License, head.License)
	for _, ref := range e.Refs[1:] {
		if group := s.PaymentGroup(ref); head.License == 0 && group.License != 0 {
			head = group
		}
	}
	return head
}

// merged returns the head as the message leaves it, and the groups that it takes in.
// A group that has another license stays apart.
func (s *State) merged(e *PaymentNoted) (head Payment, taken []string) {
	head = s.head(e)
	head.Facts = head.Facts.join(e.Facts).join(PaymentFacts{Reports: reportsOf(e.Report)})
	for _, ref := range e.Refs {
		if group := s.PaymentGroup(ref); group.Ref != head.Ref && group.License == 0 {
			head.Facts, taken = head.Facts.join(group.Facts), append(taken, group.Ref)
			head.Unlinked = head.Unlinked || group.Unlinked
		}
	}
	return head, taken
}

// paymentsOf returns the heads of the groups that a license follows, in order of id.
func (s *State) paymentsOf(license LicenseNumber) (groups []Payment) {
	if license <= s.stored.LastLicense {
		s.need(loaded.Lookup{Kind: loaded.PaymentsOfLicense, Number: int64(license)}, 0)
	}
	for p := range s.Payments.All() {
		if p.License == license {
			groups = append(groups, *p)
		}
	}
	slices.SortFunc(groups, func(a, b Payment) int { return cmp.Compare(a.Ref, b.Ref) })
	return groups
}

// PaymentAfter returns the group that a message would leave.
func (s *State) PaymentAfter(e PaymentNoted) Payment {
	head, _ := s.merged(&e)
	return head
}

// NotePayment is [State.NotePaymentAt] for a message that says nothing that depends on the time.
func (s *State) NotePayment(e PaymentNoted) ([]Event, error) { return s.NotePaymentAt(e, time.Time{}) }

// NotePaymentAt records a message, and makes the license of its purchase follow what has changed.
func (s *State) NotePaymentAt(e PaymentNoted, now time.Time) ([]Event, error) {
	if err := e.Validate(); err != nil || s.Heard(e.Message) {
		return nil, err
	}
	events := []Event{{Stream{kind: paymentsKind}, &e}}
	head, _ := s.merged(&e)
	l, issued := s.Licenses.Get(head.License)
	if !issued {
		return events, nil
	}
	var before PaymentFacts
	if e.License == 0 {
		before = s.PaymentGroup(head.Ref).Facts
	}
	e.OtherProduct = s.soldOtherProduct(&l, head.Facts)
	// The facts do not count refunds, so a second one shows only in its message.
	if refund := e.Facts.Refunded || head.Facts.Refunded && !before.Refunded; refund && l.Ended == "" && head.Facts.isSubscription(&l) {
		events = append(events, l.event(&LicensePaymentNoted{ChargeRefunded})...)
	}
	return append(events, s.followPayments(&l, before, head.Facts, now)...), nil
}

func (e *PaymentNoted) apply(s *State, _ Stream, _ time.Time) error {
	head, taken := s.merged(e)
	head.OtherProduct = e.OtherProduct
	if e.Unlinks {
		head.License, head.Unlinked = 0, true
	}
	*s.Payments.overwrite(&s.journal, e.Message) = Payment{Ref: e.Message}
	*s.Payments.put(&s.journal, head.Ref) = head
	for _, ref := range taken {
		*s.Payments.put(&s.journal, ref) = Payment{Ref: ref, Parent: head.Ref}
	}
	return nil
}
