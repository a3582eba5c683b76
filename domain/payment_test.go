package domain

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// providerMessage is a message that ties the refs together and adds facts to them.
func providerMessage(id string, facts PaymentFacts, refs ...string) Event {
	return onStream("payments", &PaymentNoted{Message: id, Kind: "some.kind", Refs: refs, Facts: facts})
}

// checkoutMessage is the message for which a license has just been issued.
func checkoutMessage(id string, license LicenseNumber, refs ...string) Event {
	return onStream("payments", &PaymentNoted{Message: id, Kind: "checkout.completed", Refs: refs, License: license})
}

func noting(message Event) question {
	return func(s *State) answer { return answerOf(s.NotePayment(*message.Data.(*PaymentNoted))) }
}

// newMessage is the scenario in which a message is recorded, followed by exactly these effects.
func newMessage(given []Event, message Event, effects ...Event) scenario {
	return scenario{given, noting(message), emits(followedBy([]Event{message}, effects...)...)}
}

func suspendedBy(cause Cause) Event { return onLicense(1, &LicenseSuspended{Cause: cause}) }
func resumedFrom(cause Cause) Event { return onLicense(1, &LicenseResumed{Cause: cause}) }

func failureAt(id string, at time.Time) Event {
	return providerMessage(id, PaymentFacts{FailedAt: at}, "sub_1")
}

func paymentAt(id string, at time.Time) Event {
	return providerMessage(id, PaymentFacts{PaidAt: at}, "sub_1")
}

func paymentUntil(id string, until time.Time) Event {
	return providerMessage(id, PaymentFacts{PaidUntil: until}, "sub_1")
}

func cancellationMessage(id string) Event {
	return providerMessage(id, PaymentFacts{Cancelled: true}, "sub_1")
}

func disputeOpened(id, dispute string) Event {
	return providerMessage(id, PaymentFacts{Disputes: map[string]bool{dispute: false}}, "pi_1")
}

func disputeWon(id, dispute string) Event {
	return providerMessage(id, PaymentFacts{Disputes: map[string]bool{dispute: true}}, "pi_1")
}

var (
	firstExpiry          = start.Add(30 * Day)
	subscriptionLicense  = givenLicense(1, Terms{MaxSeats: 2, ExpiresAt: firstExpiry})
	subscriptionCheckout = checkoutMessage("evt_checkout", 1, "cs_1", "sub_1", "pi_1")
)

func afterSubscribing(events ...Event) []Event {
	return followedBy([]Event{subscriptionLicense, subscriptionCheckout}, events...)
}

func renewedUntil(until time.Time) Event {
	return onLicense(1, &LicenseRenewed{OldExpiresAt: firstExpiry, ExpiresAt: until})
}

func TestPaymentMessagesMustHoldIDs(t *testing.T) {
	bad := failsWith(Invalid, "", "an id in the message is missing, or is not 1 to 255 letters, digits or _ . : -")
	var none PaymentFacts
	runScenarios(t, map[string]scenario{
		"no refs":                {nil, noting(providerMessage("evt_1", none)), failsWith(Invalid, "", "the message names no checkout, subscription, invoice or payment")},
		"no message id":          {nil, noting(providerMessage("", none, "sub_1")), bad},
		"no kind":                {nil, noting(onStream("payments", &PaymentNoted{Message: "evt_1", Refs: []string{"sub_1"}})), bad},
		"free text as a ref":     {nil, noting(providerMessage("evt_1", none, "sub_1", "ada@example.com", "pi_1")), bad},
		"free text as a dispute": {nil, noting(disputeOpened("evt_1", "not mine")), bad},
		"a ref that is too long": {nil, noting(providerMessage("evt_1", none, strings.Repeat("a", 256))), bad},
		"the longest ref":        newMessage(nil, providerMessage("evt_1", none, strings.Repeat("a", 255))),
	})
}

func TestRepeatedPaymentMessages(t *testing.T) {
	cancelled := cancellationMessage("evt_1")
	suspended := afterSubscribing(cancelled, suspendedBy(Cancellation))
	runScenarios(t, map[string]scenario{
		"a repeat is not recorded":            {suspended, noting(cancelled), emits()},
		"nor is one of the checkout":          {afterSubscribing(), noting(subscriptionCheckout), emits()},
		"nor is one that has no license yet":  {[]Event{cancelled}, noting(cancelled), emits()},
		"the id alone makes it a repeat":      {suspended, noting(failureAt("evt_1", start)), emits()},
		"a new id with old facts is recorded": newMessage(suspended, cancellationMessage("evt_2")),
	})
}

func TestPaymentNewsBeforeItsCheckout(t *testing.T) {
	early := func(events ...Event) []Event { return followedBy(events, subscriptionLicense) }
	checkout, until := subscriptionCheckout, firstExpiry.Add(Day)
	runScenarios(t, map[string]scenario{
		"is only recorded":                 newMessage(nil, cancellationMessage("evt_1")),
		"a checkout alone changes nothing": newMessage(early(), checkout),
		"a cancellation takes effect":      newMessage(early(cancellationMessage("evt_1")), checkout, suspendedBy(Cancellation)),
		"a failure takes effect":           newMessage(early(failureAt("evt_1", start)), checkout, suspendedBy(FailedPayment)),
		"a failure since paid does not":    newMessage(early(failureAt("evt_1", start), paymentAt("evt_2", start.Add(Day))), checkout),
		"a dispute takes effect":           newMessage(early(disputeOpened("evt_1", "dp_1")), checkout, suspendedBy(Dispute)),
		"a dispute since won does not":     newMessage(early(disputeOpened("evt_1", "dp_1"), disputeWon("evt_2", "dp_1")), checkout),
		"a paid period takes effect":       newMessage(early(paymentUntil("evt_1", until)), checkout, renewedUntil(until)),
		"news under the checkout's own id takes effect": newMessage(
			early(providerMessage("evt_1", PaymentFacts{Cancelled: true}, "cs_1")), checkout, suspendedBy(Cancellation)),
		"news of another purchase does not": newMessage(
			early(providerMessage("evt_1", PaymentFacts{Cancelled: true}, "sub_2")), checkout),
		"several take effect in a fixed order": newMessage(
			early(disputeOpened("evt_1", "dp_1"), cancellationMessage("evt_2"), failureAt("evt_3", start), paymentUntil("evt_4", until)), checkout,
			renewedUntil(until), suspendedBy(FailedPayment), suspendedBy(Cancellation), suspendedBy(Dispute)),
	})
}

func TestPaymentGroupsMerge(t *testing.T) {
	tie := func(id string, refs ...string) Event { return providerMessage(id, PaymentFacts{}, refs...) }
	disputed := providerMessage("evt_dispute", PaymentFacts{Disputes: map[string]bool{"dp_1": false}}, "pi_2")
	secondLicense := givenLicense(2, Terms{MaxSeats: 1})
	two := afterSubscribing(secondLicense, checkoutMessage("evt_second", 2, "cs_2", "sub_2"))
	cancel := func(refs ...string) Event {
		return providerMessage("evt_cancel", PaymentFacts{Cancelled: true}, refs...)
	}
	secondSuspended := onLicense(2, &LicenseSuspended{Cause: Cancellation})
	runScenarios(t, map[string]scenario{
		"news under an unknown id reaches no license": newMessage(afterSubscribing(), disputed),
		"a later tie brings it to the license":        newMessage(afterSubscribing(disputed), tie("evt_1", "sub_1", "pi_2"), suspendedBy(Dispute)),
		"whichever ref has the license":               newMessage(afterSubscribing(disputed), tie("evt_1", "pi_2", "sub_1"), suspendedBy(Dispute)),
		"news follows a chain of ties": newMessage(
			afterSubscribing(tie("evt_1", "in_2", "pi_2"), tie("evt_2", "sub_1", "in_2")), disputed, suspendedBy(Dispute)),
		"two refs of one group count once": newMessage(
			afterSubscribing(disputed, tie("evt_1", "in_2", "pi_2")), tie("evt_2", "sub_1", "in_2", "pi_2"), suspendedBy(Dispute)),
		"of two licenses the first ref's is meant": newMessage(two, cancel("sub_2", "sub_1"), secondSuspended),
		"groups with licenses stay apart":          newMessage(followedBy(two, tie("evt_1", "sub_1", "sub_2")), cancel("sub_2"), secondSuspended),
		"a second checkout takes no facts from the first": newMessage(
			afterSubscribing(cancellationMessage("evt_1"), suspendedBy(Cancellation), secondLicense), checkoutMessage("evt_second", 2, "cs_2", "sub_1")),
	})

	t.Run("every ref leads to the head", func(t *testing.T) {
		s := stateAfter(t, afterSubscribing(disputed, tie("evt_1", "in_2", "pi_2"), tie("evt_2", "sub_1", "in_2"))...)
		for _, ref := range []string{"cs_1", "sub_1", "pi_1", "in_2", "pi_2"} {
			require.Equal(t, Payment{Ref: "cs_1", License: 1, Facts: PaymentFacts{Disputes: map[string]bool{"dp_1": false}}}, s.PaymentGroup(ref), ref)
			require.True(t, s.HasLicense(ref), ref)
		}
		require.Equal(t, Payment{Ref: "cs_9"}, s.PaymentGroup("cs_9"))
		require.False(t, s.HasLicense("cs_9"))
	})
}

func TestStoredPaymentsCountAsHeard(t *testing.T) {
	s := stateAfter(t, subscriptionLicense)
	for _, p := range []Payment{{Ref: "evt_1"}, {Ref: "cs_1", License: 1}, {Ref: "sub_1", Parent: "cs_1"}} {
		s.LoadPayment(p)
	}
	require.Equal(t, emits(), noting(cancellationMessage("evt_1"))(s))
	require.Equal(t, emits(cancellationMessage("evt_2"), suspendedBy(Cancellation)), noting(cancellationMessage("evt_2"))(s))
}

func TestFailureAgainstPayment(t *testing.T) {
	before, after := start.Add(-time.Second), start.Add(time.Second)
	paid := afterSubscribing(paymentAt("evt_1", start))
	failed := afterSubscribing(failureAt("evt_1", start), suspendedBy(FailedPayment))
	runScenarios(t, map[string]scenario{
		"a failure suspends":                      newMessage(afterSubscribing(), failureAt("evt_2", start), suspendedBy(FailedPayment)),
		"so does one after a payment":             newMessage(paid, failureAt("evt_2", after), suspendedBy(FailedPayment)),
		"one before the payment does not":         newMessage(paid, failureAt("evt_2", before)),
		"one at the time of the payment does not": newMessage(paid, failureAt("evt_2", start)),
		"a second failure adds nothing":           newMessage(failed, failureAt("evt_2", after)),
		"a later payment resumes":                 newMessage(failed, paymentAt("evt_2", after), resumedFrom(FailedPayment)),
		"so does one at the time of the failure":  newMessage(failed, paymentAt("evt_2", start), resumedFrom(FailedPayment)),
		"an earlier payment does not":             newMessage(failed, paymentAt("evt_2", before)),
		"the latest failure is what counts":       newMessage(followedBy(failed, failureAt("evt_2", before)), paymentAt("evt_3", before)),
		"the latest payment is what counts":       newMessage(followedBy(paid, paymentAt("evt_2", before)), failureAt("evt_3", start)),
		"a payment lifts no other suspension":     newMessage(followedBy(failed, suspendedBy(ByHand)), paymentAt("evt_2", after), resumedFrom(FailedPayment)),
	})
}

func TestCancellationOfAPurchase(t *testing.T) {
	cancelled := cancellationMessage("evt_1")
	runScenarios(t, map[string]scenario{
		"suspends, and keeps the seats":  newMessage(afterSubscribing(givenSeat(1, 1, 1, "a")), cancelled, suspendedBy(Cancellation)),
		"adds to another suspension":     newMessage(afterSubscribing(suspendedBy(ByHand)), cancelled, suspendedBy(Cancellation)),
		"is not undone by a payment":     newMessage(afterSubscribing(cancelled, suspendedBy(Cancellation)), paymentAt("evt_2", start.Add(Day))),
		"leaves a revoked license alone": newMessage(afterSubscribing(onLicense(1, &LicenseRevoked{})), cancelled),
		"leaves a deleted license alone": newMessage(afterSubscribing(onLicense(1, &LicenseDeleted{})), cancelled),
	})
}

func TestDisputes(t *testing.T) {
	open := afterSubscribing(disputeOpened("evt_1", "dp_1"), suspendedBy(Dispute))
	twoOpen := followedBy(open, disputeOpened("evt_2", "dp_2"))
	won := afterSubscribing(disputeWon("evt_1", "dp_1"))
	runScenarios(t, map[string]scenario{
		"a dispute suspends":               newMessage(afterSubscribing(), disputeOpened("evt_1", "dp_1"), suspendedBy(Dispute)),
		"winning it resumes":               newMessage(open, disputeWon("evt_2", "dp_1"), resumedFrom(Dispute)),
		"losing it does not":               newMessage(open, disputeOpened("evt_2", "dp_1")),
		"nor does a payment":               newMessage(open, paymentAt("evt_2", start)),
		"a second dispute adds nothing":    newMessage(open, disputeOpened("evt_2", "dp_2")),
		"winning one of two is not enough": newMessage(twoOpen, disputeWon("evt_3", "dp_1")),
		"winning both resumes":             newMessage(followedBy(twoOpen, disputeWon("evt_3", "dp_1")), disputeWon("evt_4", "dp_2"), resumedFrom(Dispute)),
		"a win that arrives first holds":   newMessage(won, disputeOpened("evt_2", "dp_1")),
		"but not against another dispute":  newMessage(won, disputeOpened("evt_2", "dp_2"), suspendedBy(Dispute)),
	})
}

func TestRenewalByPaidPeriod(t *testing.T) {
	until, justAfter := firstExpiry.Add(30*Day), firstExpiry.Add(time.Second)
	renewed := afterSubscribing(paymentUntil("evt_1", until), renewedUntil(until))
	shortened := followedBy(renewed, onLicense(1, &LicenseChanged{New: Terms{MaxSeats: 2, ExpiresAt: firstExpiry}}))
	runScenarios(t, map[string]scenario{
		"a period past the expiry renews":        newMessage(afterSubscribing(), paymentUntil("evt_1", justAfter), renewedUntil(justAfter)),
		"one that ends at the expiry does not":   newMessage(afterSubscribing(), paymentUntil("evt_1", firstExpiry)),
		"an older period does not shorten":       newMessage(renewed, paymentUntil("evt_2", justAfter)),
		"a perpetual license gets no end":        newMessage([]Event{givenLicense(1, Terms{MaxSeats: 1}), subscriptionCheckout}, paymentUntil("evt_1", until)),
		"a known period does not overrule staff": newMessage(shortened, paymentUntil("evt_2", until)),
		"a new period does":                      newMessage(shortened, paymentUntil("evt_2", until.Add(Day)), renewedUntil(until.Add(Day))),
		"a revoked license is not renewed":       newMessage(afterSubscribing(onLicense(1, &LicenseRevoked{})), paymentUntil("evt_1", until)),
		"a deleted license is not renewed":       newMessage(afterSubscribing(onLicense(1, &LicenseDeleted{})), paymentUntil("evt_1", until)),
		"one payment renews and resumes": newMessage(
			afterSubscribing(failureAt("evt_1", start), suspendedBy(FailedPayment)),
			providerMessage("evt_2", PaymentFacts{PaidAt: start.Add(Day), PaidUntil: until}, "sub_1"),
			renewedUntil(until), resumedFrom(FailedPayment)),
	})
}

func TestRefundOfAOneOffPurchase(t *testing.T) {
	license, checkout := givenLicense(1, Terms{MaxSeats: 2}), checkoutMessage("evt_checkout", 1, "cs_1", "pi_1")
	bought := func(events ...Event) []Event { return followedBy([]Event{license, checkout}, events...) }
	message := providerMessage("evt_1", PaymentFacts{Refunded: true}, "pi_1")
	refunded := onLicense(1, &LicenseRefunded{})
	runScenarios(t, map[string]scenario{
		"ends the license": newMessage(bought(), message, refunded),
		"releases its seats first": newMessage(bought(givenSeat(1, 1, 1, "a"), givenSeat(1, 2, 2, "b")), message,
			onLicense(1, &SeatDeactivated{Device: 1, Seat: 1, Cause: LicenseEnded}),
			onLicense(1, &SeatDeactivated{Device: 2, Seat: 2, Cause: LicenseEnded}), refunded),
		"can arrive before the checkout":    newMessage([]Event{message, license}, checkout, refunded),
		"overrides a revocation":            newMessage(bought(onLicense(1, &LicenseRevoked{})), message, refunded),
		"does not override a deletion":      newMessage(bought(onLicense(1, &LicenseDeleted{})), message),
		"adds nothing to one made by staff": newMessage(bought(refunded), message),
		"leaves nothing to dispute":         newMessage(bought(message, refunded), disputeOpened("evt_2", "dp_1")),
	})
}

func TestASuspensionThatStaffLifted(t *testing.T) {
	lifted := func(message Event, cause Cause) []Event {
		return afterSubscribing(message, suspendedBy(cause), resumedFrom(cause))
	}
	failure := lifted(failureAt("evt_1", start), FailedPayment)
	cancellation := lifted(cancellationMessage("evt_1"), Cancellation)
	dispute := lifted(disputeOpened("evt_1", "dp_1"), Dispute)
	runScenarios(t, map[string]scenario{
		"stays lifted after the same failure":      newMessage(failure, failureAt("evt_2", start)),
		"stays lifted after an older failure":      newMessage(failure, failureAt("evt_2", start.Add(-time.Second))),
		"returns with a newer failure":             newMessage(failure, failureAt("evt_2", start.Add(time.Second)), suspendedBy(FailedPayment)),
		"is not lifted twice by a payment":         newMessage(failure, paymentAt("evt_2", start)),
		"stays lifted after a second cancellation": newMessage(cancellation, cancellationMessage("evt_2")),
		"stays lifted after the same dispute":      newMessage(dispute, disputeOpened("evt_2", "dp_1")),
		"stays lifted after another is won":        newMessage(dispute, disputeWon("evt_2", "dp_2")),
		"returns with a new dispute":               newMessage(dispute, disputeOpened("evt_2", "dp_2"), suspendedBy(Dispute)),
		"a new dispute revives no failure":         newMessage(failure, disputeOpened("evt_2", "dp_1"), suspendedBy(Dispute)),
		"a new failure revives no cancellation":    newMessage(cancellation, failureAt("evt_2", start), suspendedBy(FailedPayment)),
		"stays lifted when the checkout is reported again": newMessage(
			cancellation, providerMessage("evt_2", PaymentFacts{}, "cs_1", "sub_1")),
	})
}

func TestPaymentMessagesGiveOneResultInEveryOrder(t *testing.T) {
	until := firstExpiry.Add(30 * Day)
	var deliver func(sent, waiting []Event)
	deliver = func(sent, waiting []Event) {
		for i, next := range waiting {
			deliver(followedBy(sent, next), slices.Concat(waiting[:i], waiting[i+1:]))
		}
		if len(waiting) > 0 {
			return
		}
		s := stateAfter(t, subscriptionLicense)
		var order []string
		for _, message := range sent {
			got := noting(message)(s)
			require.NoError(t, got.err)
			applyAll(t, s, start, got.events...)
			order = append(order, message.Data.(*PaymentNoted).Message)
		}
		require.Equal(t, []Cause{Dispute}, licenseIn(s, 1).Suspensions, order)
		require.Equal(t, until, licenseIn(s, 1).ExpiresAt, order)
	}
	deliver(nil, []Event{
		checkoutMessage("checkout", 1, "cs_1", "sub_1"),
		failureAt("failure", start),
		providerMessage("payment", PaymentFacts{PaidAt: start, PaidUntil: until}, "sub_1", "in_1"),
		providerMessage("tie", PaymentFacts{}, "in_1", "pi_1"),
		disputeOpened("dispute", "dp_1"),
	})
}
