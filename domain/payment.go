package domain

import (
	"cmp"
	"maps"
	"time"
)

// A payment provider's messages repeat, and come in any order. So a message is
// not acted on directly. It ties some of the provider's ids together (checkout,
// subscription, invoice, payment) and adds facts to that group, in a way that
// gives the same result in every order. The group's license then follows the facts.

// PaymentFacts are all that has been heard of one purchase.
type PaymentFacts struct {
	Cancelled bool `json:"cancelled,omitempty"`
	Refunded  bool `json:"refunded,omitempty"`
	// FailedAt and PaidAt are the provider's times of the latest final failure and the latest payment.
	FailedAt  time.Time `json:"failed_at,omitzero"`
	PaidAt    time.Time `json:"paid_at,omitzero"`
	PaidUntil time.Time `json:"paid_until,omitzero"`
	// Disputes says of each dispute, by id, whether the vendor has won it.
	Disputes map[string]bool `json:"disputes,omitempty"`
}

// join is commutative, associative and idempotent.
func (f PaymentFacts) join(g PaymentFacts) PaymentFacts {
	disputes := map[string]bool{}
	maps.Copy(disputes, f.Disputes)
	for id, won := range g.Disputes {
		disputes[id] = disputes[id] || won
	}
	return PaymentFacts{
		f.Cancelled || g.Cancelled, f.Refunded || g.Refunded,
		later(f.FailedAt, g.FailedAt), later(f.PaidAt, g.PaidAt), later(f.PaidUntil, g.PaidUntil), disputes,
	}
}

// suspends reports whether the facts give a cause of suspension. In a tie, a payment beats a failure.
func (f PaymentFacts) suspends(cause Cause) bool {
	switch cause {
	case Cancellation:
		return f.Cancelled
	case FailedPayment:
		return f.FailedAt.After(f.PaidAt)
	default:
		for _, won := range f.Disputes {
			if !won {
				return true
			}
		}
		return false
	}
}

// news reports whether the facts hold a failure or an open dispute that earlier ones did not.
func (f PaymentFacts) news(cause Cause, earlier PaymentFacts) bool {
	for id, won := range f.Disputes {
		if _, known := earlier.Disputes[id]; cause == Dispute && !won && !known {
			return true
		}
	}
	return cause == FailedPayment && f.FailedAt.After(earlier.FailedAt)
}

// FinalPaymentAttempt is the attempt at which a failing payment suspends a license.
const FinalPaymentAttempt = 3

// Payment is one of the provider's ids. Following Parent leads to the head of
// its group, which alone has the facts and the license.
type Payment struct {
	Ref     string        `json:"ref"`
	Parent  string        `json:"parent,omitempty"`
	License LicenseNumber `json:"license,omitempty"`
	Facts   PaymentFacts  `json:"facts,omitzero"`
}

// PaymentNoted records a message from the payment provider.
type PaymentNoted struct {
	// Message and Kind are the provider's id and name for it.
	Message string `json:"message"`
	Kind    string `json:"kind"`
	// Refs are the ids that it ties together, the widest first: checkout, subscription, invoice, payment.
	Refs  []string     `json:"refs"`
	Facts PaymentFacts `json:"facts,omitzero"`
	// License was issued for the checkout that is the first ref.
	License LicenseNumber `json:"license,omitempty"`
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
	return err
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
	head.Facts = head.Facts.join(e.Facts)
	for _, ref := range e.Refs {
		if group := s.PaymentGroup(ref); group.Ref != head.Ref && group.License == 0 {
			head.Facts, taken = head.Facts.join(group.Facts), append(taken, group.Ref)
		}
	}
	return head, taken
}

// NotePayment records a message, and makes the license of its purchase follow
// what has changed. A suspension that staff have lifted is not laid again by old news.
func (s *State) NotePayment(e PaymentNoted) ([]Event, error) {
	if err := e.Validate(); err != nil || s.Heard(e.Message) {
		return nil, err
	}
	events := []Event{{Stream{kind: paymentsKind}, &e}}
	head, _ := s.merged(&e)
	l, issued := s.Licenses.Get(head.License)
	if !issued || l.Ended == StatusDeleted || l.Ended == StatusRevoked && !head.Facts.Refunded {
		return events, nil
	}
	var before PaymentFacts
	if e.License == 0 {
		before = s.PaymentGroup(head.Ref).Facts
	}
	return append(events, l.follow(before, head.Facts, s.Seats(l.Number))...), nil
}

func (l *License) follow(before, now PaymentFacts, seats []Device) (events []Event) {
	if until := now.PaidUntil; !l.ExpiresAt.IsZero() && until.After(l.ExpiresAt) && until.After(before.PaidUntil) {
		events = l.event(&LicenseRenewed{OldExpiresAt: l.ExpiresAt, ExpiresAt: until})
	}
	// The errors below only say that the license has ended, which no payment changes.
	for _, cause := range []Cause{FailedPayment, Cancellation, Dispute} {
		var change []Event
		if was, is := before.suspends(cause), now.suspends(cause); is && (!was || now.news(cause, before)) {
			change, _ = l.Suspend(cause, Remark{})
		} else if was && !is {
			change, _ = l.Resume(cause, Remark{})
		}
		events = append(events, change...)
	}
	if now.Refunded {
		refund, _ := l.Refund(Remark{}, seats)
		events = append(events, refund...)
	}
	return events
}

func (e *PaymentNoted) apply(s *State, _ Stream, _ time.Time) error {
	head, taken := s.merged(e)
	*s.Payments.put(&s.journal, e.Message) = Payment{Ref: e.Message}
	*s.Payments.put(&s.journal, head.Ref) = head
	for _, ref := range taken {
		*s.Payments.put(&s.journal, ref) = Payment{Ref: ref, Parent: head.Ref}
	}
	return nil
}
