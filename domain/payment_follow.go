package domain

import (
	"cmp"
	"slices"
	"strings"
	"time"
)

// LicenseLinked names the subscription that a license follows, or none.
type LicenseLinked struct {
	OldSubscription string `json:"old_subscription,omitempty"`
	Subscription    string `json:"subscription,omitempty"`
}

// LicenseOverdue sets the time after which a license is suspended for want of a payment. The zero time calls that off.
type LicenseOverdue struct {
	SuspendAt time.Time `json:"suspend_at,omitzero"`
}

// PaymentNews is something that happened to a subscription, and that the license's other events do not show.
type PaymentNews string

// The news.
const (
	ChargeRefunded   PaymentNews = "charge_refunded"
	TrialEndedUnpaid PaymentNews = "trial_ended_unpaid"
	RenewalCancelled PaymentNews = "renewal_cancelled"
	RenewalRestored  PaymentNews = "renewal_restored"
)

// LicensePaymentNoted puts news in a license's history. It changes nothing.
type LicensePaymentNoted struct {
	News PaymentNews `json:"news"`
}

var (
	_ = define[LicensePaymentNoted]("license.payment_noted")
	_ = define[LicenseLinked]("license.linked")
	_ = define[LicenseOverdue]("license.overdue")
)

// followPayments makes a license follow the difference between two sets of facts. Acting only on
// what has changed means that old news does not undo what staff have done since. It updates l as it goes.
func (s *State) followPayments(l *License, before, facts PaymentFacts, now time.Time) (events []Event) {
	if l.Ended == "" {
		if l.Subscription == "" && facts.Subscription != "" {
			events = l.link(facts.Subscription)
		}
		events = append(events, l.noteNews(before.Reports.Status, facts.Reports.Status)...)
		events = append(events, s.followPlan(l, before, facts, now)...)
		if until := facts.PaidUntil; !l.Test && !l.ExpiresAt.IsZero() && until.After(l.ExpiresAt) && until.After(before.PaidUntil) {
			events = append(events, l.event(&LicenseRenewed{OldExpiresAt: l.ExpiresAt, ExpiresAt: until})...)
		}
		events = append(events, l.followFailure(before, facts, s.Catalog.Product(l.Product), now)...)
		if facts.Cancelled != before.Cancelled {
			events = append(events, l.setSuspended(Cancellation, facts.Cancelled)...)
		}
		if was, is := before.disputed(PaymentFacts{}), facts.disputed(PaymentFacts{}); was != is || facts.disputed(before) {
			events = append(events, l.setSuspended(Dispute, is)...)
		}
	}
	// A refund is of one charge, so it says nothing of a subscription's other months.
	if facts.Refunded && !before.Refunded && !facts.isSubscription(l) {
		refund, _ := l.Refund(Remark{}, s.Seats(l.Number)) // it refuses only a deleted license
		events = append(events, refund...)
	}
	return events
}

func (l *License) noteNews(before, now SubscriptionReport) (events []Event) {
	if now.Status == SubscriptionPaused && before.Status != SubscriptionPaused {
		events = l.event(&LicensePaymentNoted{TrialEndedUnpaid})
	}
	switch {
	case now.Ending && !before.Ending:
		events = append(events, l.event(&LicensePaymentNoted{RenewalCancelled})...)
	case before.Ending && !now.Ending && now.Status != "":
		events = append(events, l.event(&LicensePaymentNoted{RenewalRestored})...)
	}
	return events
}

func (l *License) link(subscription string) []Event {
	events := l.event(&LicenseLinked{l.Subscription, subscription})
	l.Subscription = subscription
	return events
}

func (l *License) setSuspended(cause Cause, suspended bool) []Event {
	if suspended == l.SuspendedFor(cause) {
		return nil
	}
	l.Suspensions = slices.DeleteFunc(slices.Clone(l.Suspensions), func(c Cause) bool { return c == cause })
	if !suspended {
		return l.event(&LicenseResumed{Cause: cause})
	}
	l.Suspensions = append(l.Suspensions, cause)
	return l.event(&LicenseSuspended{Cause: cause})
}

// soldOtherProduct reports a plan that the license cannot move to, since keys and usage belong to a product.
func (s *State) soldOtherProduct(l *License, facts PaymentFacts) bool {
	number, _ := facts.sold()
	return number != 0 && s.Catalog.PricePlan(number).Product != l.Product
}

func (s *State) followPlan(l *License, before, facts PaymentFacts, now time.Time) []Event {
	oldPlan, oldQuantity := before.sold()
	plan, quantity := facts.sold()
	news, differs := plan != oldPlan || quantity != oldQuantity, plan != l.PricePlan || quantity != l.Quantity
	if plan == 0 || !news || !differs || s.soldOtherProduct(l, facts) {
		return nil
	}
	move := Move{Plan: s.Catalog.PricePlan(plan), Quantity: quantity}
	// More or fewer units change the seats alone. An edit of the plan waits until it is applied.
	if plan == l.PricePlan {
		move.Edit = func(t *Terms, _ *Notes) {
			seats := t.MaxSeats
			*t = l.Terms
			t.MaxSeats = seats
		}
	}
	events, _ := l.Move(move, s.Catalog.Product(l.Product), s.Seats(l.Number), now) // a plan's terms are valid
	for _, e := range events {
		if changed, ok := e.Data.(*LicenseChanged); ok {
			l.Terms = changed.New
		}
	}
	return events
}

// followFailure suspends a license that is not paid for: at once, or after the product's days if the payment is only overdue.
func (l *License) followFailure(before, facts PaymentFacts, p *Product, now time.Time) []Event {
	was, wasDue := before.unpaid()
	is, due := facts.unpaid()
	failedAgain := is && facts.Reports.Status.Status == "" && facts.FailedAt.After(before.FailedAt)
	if was == is && wasDue.Equal(due) && !failedAgain {
		return nil
	}
	var suspendAt time.Time
	if deadline := earlier(due.AddDate(0, 0, p.DaysPastDue()), lastInstant); !due.IsZero() && !now.After(deadline) {
		is, suspendAt = false, deadline
	}
	events := l.setSuspended(FailedPayment, is)
	if !is && !suspendAt.Equal(l.SuspendAt) {
		events = append(events, l.event(&LicenseOverdue{suspendAt})...)
	}
	return events
}

func (l *License) suspendIfOverdue(now time.Time) []Event {
	if l.SuspendAt.IsZero() || !now.After(l.SuspendAt) {
		return nil
	}
	if l.SuspendedFor(FailedPayment) {
		return l.event(&LicenseOverdue{})
	}
	return l.event(&LicenseSuspended{Cause: FailedPayment})
}

// LinkSubscription has a license follow a subscription, or with an empty id none, in place of the
// one that it followed. id is for the messages that say so. The state must hold the payments of both.
func (s *State) LinkSubscription(l License, subscription, id string, now time.Time) ([]Event, error) {
	if subscription == l.Subscription {
		return nil, nil
	}
	if err := cmp.Or(checkSubscription(subscription), l.checkOpen()); err != nil {
		return nil, err
	}
	var events []Event
	note := func(e *PaymentNoted) { events = append(events, Event{Stream{kind: paymentsKind}, e}) }
	// What an earlier subscription left on the license is lifted by a new one that is paid.
	before, facts := PaymentFacts{Cancelled: l.SuspendedFor(Cancellation)}, PaymentFacts{}
	if l.SuspendedFor(FailedPayment) {
		before.FailedAt = now
	}
	for _, old := range s.paymentsOf(l.Number) {
		if l.Subscription != "" && old.Facts.Subscription == l.Subscription {
			note(&PaymentNoted{Message: "unlink_" + id, Kind: "subscription.unlinked", Refs: []string{old.Ref}, Unlinks: true})
			before = old.Facts
			before.PaidUntil = time.Time{}
		}
	}
	if subscription != "" {
		if other := s.PaymentGroup(subscription).License; other != 0 && other != l.Number {
			return nil, conflictf("stripe_subscription", "is followed by license %d already; unlink that one first, and revoke it if it is not needed", other)
		}
		linked := &PaymentNoted{Message: "link_" + id, Kind: "subscription.linked", Refs: []string{subscription}, License: l.Number}
		linked.Facts.Subscription = subscription
		facts = s.PaymentAfter(*linked).Facts
		linked.OtherProduct = s.soldOtherProduct(&l, facts)
		note(linked)
	}
	events = append(events, l.link(subscription)...)
	switch {
	case subscription != "":
		events = append(events, s.followPayments(&l, before, facts, now)...)
	case !l.SuspendAt.IsZero():
		// Suspensions stay, or unlinking would make a cancelled license free for ever. But no payment could call this one off.
		events = append(events, l.event(&LicenseOverdue{})...)
	}
	return events, nil
}

// checkSubscription refuses text that is neither empty nor the id of a subscription.
func checkSubscription(id string) error {
	if id != "" && (checkReference(id) != nil || !strings.HasPrefix(id, "sub_")) {
		return Invalidf("stripe_subscription", "must be a subscription's id, such as sub_1Nx")
	}
	return nil
}

func (*LicensePaymentNoted) apply(*State, Stream, time.Time) error { return nil }

func (e *LicenseLinked) apply(s *State, stream Stream, at time.Time) error {
	return s.editLicense(stream, at, func(l *License) { l.Subscription = e.Subscription })
}

func (e *LicenseOverdue) apply(s *State, stream Stream, at time.Time) error {
	return s.editLicense(stream, at, func(l *License) { l.SuspendAt = e.SuspendAt })
}
