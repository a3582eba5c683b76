package domain

import (
	"cmp"
	"time"
)

// LicenseMoved puts a license on a plan, or on none, for some units. A [LicenseChanged] brings the terms.
type LicenseMoved struct {
	OldPlan     PlanNumber `json:"old_plan,omitempty"`
	Plan        PlanNumber `json:"plan,omitempty"`
	OldQuantity int        `json:"old_quantity,omitempty"`
	Quantity    int        `json:"quantity,omitempty"`
	// EndsTerm drops a term in days that had started, so that the new plan's can.
	EndsTerm bool `json:"ends_term,omitempty"`
	// Personal is set if no change of terms follows, which would hold the reason.
	Personal Remark `json:"-"`
}

var _ = define[LicenseMoved]("license.moved")

// Move is a change of a license's plan, or of nothing but its terms to the plan's present ones.
type Move struct {
	// Plan is nil to take the license off its plan, which keeps its terms.
	Plan *PricePlan
	// Quantity is the number of units, or 0 for as many as before.
	Quantity int
	// Edit, unless it is nil, overrides some of the plan's terms.
	Edit func(*Terms, *Notes)
	Why  Remark
}

// termsFor are the terms of some units of the plan. A subscription lasts as long as it is paid, so it takes no end from the plan.
func (p *PricePlan) termsFor(quantity int, subscription bool) Terms {
	t := p.Terms
	t.MaxSeats = int(min(int64(t.MaxSeats)*int64(max(quantity, 1)), MaxSeats))
	if subscription {
		t.TermDays, t.ExpiresAt, t.Type = 0, time.Time{}, cmp.Or(t.Type, string(SubscriptionPlan))
	}
	return t
}

// termsOn are the terms that a plan gives to the license, and whether they end a term that has started.
//
// A date that the plan does not set stays, since it may have been paid for. Only a move to a
// plan with another term in days replaces the term, and the expiry that it or a trial had set.
func (l *License) termsOn(plan *PricePlan, p *Product, quantity int) (t Terms, endsTerm bool) {
	t = plan.termsFor(quantity, l.Subscription != "")
	if !t.Trial {
		t.GraceDays = cmp.Or(t.GraceDays, p.GraceDays)
	}
	if t.SupportExpiresAt.IsZero() {
		t.SupportExpiresAt = l.SupportExpiresAt
	}
	started, moves := !l.StartedAt.IsZero(), plan.Number != l.PricePlan
	switch {
	case l.Test:
		t.ExpiresAt, t.TermDays, t.GraceDays = l.ExpiresAt, l.TermDays, l.GraceDays
	case moves && (started && t.TermDays != l.TermDays || l.Trial && !t.Trial):
		endsTerm = started
	case started:
		t.ExpiresAt, t.TermDays = l.ExpiresAt, l.TermDays
	case t.ExpiresAt.IsZero():
		t.ExpiresAt = l.ExpiresAt
		// A license with no term was sold so, or made perpetual since.
		if !moves && l.TermDays == 0 {
			t.TermDays = 0
		}
	}
	return t, endsTerm
}

// Move puts the license on a plan, and gives it that plan's terms.
func (l *License) Move(m Move, p *Product, seats []Device, now time.Time) ([]Event, error) {
	moved, terms, notes := LicenseMoved{OldPlan: l.PricePlan, OldQuantity: l.Quantity}, l.Terms, l.Notes
	if m.Plan != nil {
		moved.Plan, moved.Quantity = m.Plan.Number, cmp.Or(m.Quantity, l.Quantity, 1)
		terms, moved.EndsTerm = l.termsOn(m.Plan, p, moved.Quantity)
	}
	if m.Edit != nil {
		m.Edit(&terms, &notes)
	}
	var events []Event
	after := *l
	if moved.Plan != l.PricePlan || moved.Quantity != l.Quantity {
		if err := l.checkOpen(); err != nil {
			return nil, err
		}
		events = l.event(&moved)
		moved.change(&after)
	}
	changed, err := after.Change(terms, notes, m.Why, p, seats)
	if err != nil {
		return nil, err
	}
	if len(changed) == 0 {
		moved.Personal = m.Why
	}
	events, after.Terms = append(events, changed...), terms
	// Clients that hold a seat do not activate again, so their term would never start.
	if moved.Plan != l.PricePlan && l.SeatsUsed > 0 {
		events = append(events, after.StartTerm(now)...)
	}
	return events, nil
}

func (e *LicenseMoved) change(l *License) {
	l.PricePlan, l.Quantity = e.Plan, e.Quantity
	if e.EndsTerm {
		l.StartedAt = time.Time{}
	}
}

func (e *LicenseMoved) apply(s *State, stream Stream, at time.Time) error {
	return s.editLicense(stream, at, e.change)
}
