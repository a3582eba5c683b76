package domain

import "testing"

func TestReinstating(t *testing.T) {
	why := Remark{Reason: "a mistake"}
	reinstate := func(s *State) answer { return answerOf(s.Reinstate(*licenseIn(s, 1), why, start)) }
	issued := []Event{givenLicense(1, Terms{})}
	revoked, refunded := onLicense(1, &LicenseRevoked{}), onLicense(1, &LicenseRefunded{})
	unrevoked, unrefunded := onLicense(1, &LicenseReinstated{StatusRevoked, why}), onLicense(1, &LicenseReinstated{StatusRefunded, why})
	heard := func(facts PaymentFacts) Event {
		return Event{Stream{kind: paymentsKind}, &PaymentNoted{Message: "evt_1", Refs: []string{"cs_1"}, License: 1, Facts: facts}}
	}
	runScenarios(t, map[string]scenario{
		"a revocation":                          {followedBy(issued, revoked), reinstate, emits(unrevoked)},
		"a refund":                              {followedBy(issued, refunded), reinstate, emits(unrefunded)},
		"a license that has not ended":          {issued, reinstate, answer{}},
		"a second time":                         {followedBy(issued, revoked, unrevoked), reinstate, answer{}},
		"a deletion":                            {followedBy(issued, onLicense(1, &LicenseDeleted{})), reinstate, failsWith(Conflict, "", "the license is deleted, which is final")},
		"Stripe's refund does not end it again": {followedBy(issued, heard(PaymentFacts{Refunded: true}), refunded), reinstate, emits(unrefunded)},
		"a cancellation that came meanwhile takes effect": {
			followedBy(issued, refunded, heard(PaymentFacts{Refunded: true, Cancelled: true})), reinstate,
			emits(unrefunded, onLicense(1, &LicenseSuspended{Cause: Cancellation})),
		},
	})
}
