package domain

import "testing"

func TestMovingALicense(t *testing.T) {
	paidUntil, planEnd, termEnd := start.AddDate(0, 6, 0), start.AddDate(2, 0, 0), start.AddDate(0, 0, 30)
	// on gives license 1, which is on plan 1 for one unit.
	on := func(terms Terms, later ...Event) []Event {
		return followedBy([]Event{givenIssued(1, LicenseIssued{Terms: terms, Plan: 1, Quantity: 1})}, later...)
	}
	move := func(m Move, graceDays int) question {
		return func(s *State) answer {
			return answerOf(licenseIn(s, 1).Move(m, &Product{ProductSettings: ProductSettings{GraceDays: graceDays}}, s.Seats(1), start))
		}
	}
	plan := func(n PlanNumber, terms Terms) *PricePlan {
		return &PricePlan{Number: n, Product: 1, PlanSettings: PlanSettings{Terms: terms}}
	}
	apply := func(terms Terms) question { return move(Move{Plan: plan(1, terms)}, 0) }
	moveTo := func(terms Terms) question { return move(Move{Plan: plan(2, terms)}, 0) }
	changed := func(from, to Terms) Event { return onLicense(1, &LicenseChanged{Old: from, New: to}) }
	moved := onLicense(1, &LicenseMoved{OldPlan: 1, Plan: 2, OldQuantity: 1, Quantity: 1})
	movedAfresh := onLicense(1, &LicenseMoved{OldPlan: 1, Plan: 2, OldQuantity: 1, Quantity: 1, EndsTerm: true})
	started, revoked := onLicense(1, &LicenseStarted{termEnd}), onLicense(1, &LicenseRevoked{})
	one, five := Terms{MaxSeats: 1}, Terms{MaxSeats: 5}
	month, year, running := Terms{TermDays: 30}, Terms{TermDays: 365}, Terms{TermDays: 30, ExpiresAt: termEnd}
	dated := Terms{ExpiresAt: paidUntil, SupportExpiresAt: paidUntil}

	runScenarios(t, map[string]scenario{
		"it gets the plan's terms": {on(one), moveTo(five), emits(moved, changed(one, five))},
		"from no plan": {
			[]Event{givenLicense(1, five)}, moveTo(five), emits(onLicense(1, &LicenseMoved{Plan: 2, Quantity: 1})),
		},
		"off its plan it keeps its terms": {on(five), move(Move{}, 0), emits(onLicense(1, &LicenseMoved{OldPlan: 1, OldQuantity: 1}))},
		"the same terms are no change":    {on(five), apply(five), answer{}},
		"an edit wins over the plan": {
			on(one), move(Move{Plan: plan(2, five), Edit: func(t *Terms, _ *Notes) { t.MaxSeats = 7 }}, 0), emits(moved, changed(one, Terms{MaxSeats: 7})),
		},
		"seats are for each unit": {
			on(five), move(Move{Plan: plan(1, five), Quantity: 3}, 0),
			emits(onLicense(1, &LicenseMoved{OldPlan: 1, Plan: 1, OldQuantity: 1, Quantity: 3}), changed(five, Terms{MaxSeats: 15})),
		},
		"the units stay, and the seats stop at the most": {
			[]Event{givenIssued(1, LicenseIssued{Terms: five, Plan: 1, Quantity: 5})}, apply(Terms{MaxSeats: MaxSeats / 2}),
			emits(changed(five, Terms{MaxSeats: MaxSeats})),
		},
		"a license that has ended": {on(one, revoked), moveTo(one), failsWith(Conflict, "", "the license is revoked, which is final unless it is reinstated")},

		"with no grace of its own, a plan gives the product's": {on(Terms{}), move(Move{Plan: plan(1, Terms{})}, 3), emits(changed(Terms{}, Terms{GraceDays: 3}))},
		"its own grace wins":         {on(Terms{GraceDays: 1}), move(Move{Plan: plan(1, Terms{GraceDays: 1})}, 3), answer{}},
		"a trial gets no such grace": {on(Terms{Trial: true}), move(Move{Plan: plan(1, Terms{Trial: true})}, 3), answer{}},

		"dates that the plan does not set stay": {on(dated), moveTo(Terms{}), emits(moved)},
		"dates that it sets win": {
			on(dated), apply(Terms{ExpiresAt: planEnd, SupportExpiresAt: planEnd}), emits(changed(dated, Terms{ExpiresAt: planEnd, SupportExpiresAt: planEnd})),
		},
		"an apply changes a term that has not started": {on(month), apply(year), emits(changed(month, year))},
		"an apply keeps a term that has started":       {on(month, started), apply(Terms{TermDays: 365, ExpiresAt: planEnd}), answer{}},
		"an apply gives a perpetual license no term":   {on(Terms{}), apply(month), answer{}},
		"a move does give it one":                      {on(Terms{}), moveTo(month), emits(moved, changed(Terms{}, month))},
		"a move to the same term keeps it running":     {on(month, started), moveTo(month), emits(moved)},
		"a move to another term waits for a first use": {on(month, started), moveTo(year), emits(movedAfresh, changed(running, year))},
		"or starts it at once if a seat is held": {
			on(month, started, givenSeat(1, 1, 1, "pc")), moveTo(year),
			emits(movedAfresh, changed(running, year), onLicense(1, &LicenseStarted{start.AddDate(0, 0, 365)})),
		},
		"a move to no term drops the expiry": {on(month, started), moveTo(Terms{}), emits(movedAfresh, changed(running, Terms{}))},
		"a trial's term ends even if the plan's is as long": {
			on(Terms{Trial: true, TermDays: 30}, started), moveTo(month), emits(movedAfresh, changed(Terms{Trial: true, TermDays: 30, ExpiresAt: termEnd}, month)),
		},
		"a trial's date goes too": {
			on(Terms{Trial: true, ExpiresAt: termEnd}), moveTo(Terms{}), emits(moved, changed(Terms{Trial: true, ExpiresAt: termEnd}, Terms{})),
		},
		"a subscription takes no end from the plan": {
			on(dated, onLicense(1, &LicenseLinked{Subscription: "sub_1"})), moveTo(Terms{TermDays: 30, ExpiresAt: planEnd}),
			emits(moved, changed(dated, Terms{ExpiresAt: paidUntil, SupportExpiresAt: paidUntil, Type: "subscription"})),
		},
		"a test purchase stays as short as it was": {
			[]Event{givenIssued(1, LicenseIssued{Terms: Terms{ExpiresAt: termEnd}, Plan: 1, Quantity: 1, Test: true})},
			moveTo(Terms{MaxSeats: 5, TermDays: 365, GraceDays: 9, ExpiresAt: planEnd}),
			emits(moved, changed(Terms{ExpiresAt: termEnd}, Terms{MaxSeats: 5, ExpiresAt: termEnd})),
		},
	})
}
