package dashboard_test

import (
	"crypto/rand"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/commands"
	"github.com/seatledger/seatledger/domain"
)

// hear records a message as Stripe's endpoint would, a minute after the one before.
func (v vendor) hear(message domain.PaymentNoted, buyer domain.Contact) {
	account, _, err := v.Ledger.Read().TenantBySlug(v.T.Context(), "vendor")
	require.NoError(v.T, err)
	v.clock.Advance(time.Minute)
	message.Message, message.Kind = "evt_"+rand.Text(), "test.event"
	if now := v.Ledger.Read().Now(); message.Facts.Checkout.ID != "" {
		message.Facts.Checkout.At = now
	} else if message.Report.Status != "" {
		message.Report.At, message.Report.Message = now, message.Message
	}
	call := commands.Call{Tenant: account.Tenant, Actor: domain.Operator, Via: domain.Stripe}
	require.NoError(v.T, v.Ledger.NotePurchase(v.T.Context(), call, message, buyer))
}

// buy reports a paid checkout, of a subscription unless that is empty.
func (v vendor) buy(checkout domain.Purchase, subscription string) {
	v.hear(domain.PaymentNoted{Refs: strings.Fields(checkout.ID + " " + subscription), Facts: domain.PaymentFacts{Checkout: checkout, Subscription: subscription}},
		domain.Contact{Name: "<b>Test Buyer", Email: "buyer@example.com"})
}

// tell reports the state of the subscription sub_1.
func (v vendor) tell(report domain.SubscriptionReport, facts domain.PaymentFacts) {
	facts.Subscription = "sub_1"
	v.hear(domain.PaymentNoted{Refs: []string{"sub_1"}, Report: report, Facts: facts}, domain.Contact{})
}

func TestPurchasesThatNeedAttention(t *testing.T) {
	v := newVendor(t)
	v.addPlan("team", object{"max_seats": 5, "stripe_prices": []string{"price_team"}})
	owner, support, analyst := v.SignIn("vendor", "owner"), v.SignIn("vendor", "support"), v.SignIn("vendor", "analyst")
	require.NotContains(t, support.Get("").Words(), "attention")
	v.buy(domain.Purchase{ID: "cs_1"}, "sub_1")
	v.buy(domain.Purchase{ID: "cs_2", Price: "price_other", Quantity: 3, Test: true}, "")
	requireWords(t, support.Get(""), "2 purchases need attention")
	requireWords(t, owner.Get("/settings/stripe"), "2 purchases need attention")
	require.NotContains(t, analyst.Get("").Words(), "attention")
	analyst.Get("/purchases").Expect(http.StatusForbidden)

	list := support.Get("/purchases")
	requireWords(t, list, "<b>Test Buyer test 1 Mar 2027, 12:02", "buyer@example.com Quantity 3 Price price_other Checkout cs_2", "customer.subscription.created", "Subscription sub_1")
	require.NotContains(t, list.Body, "<b>")
	path := labelledPath(list, "Give it a plan")
	analyst.Submit(path, "plan", "team", "quantity", "3").Expect(http.StatusForbidden)
	requireWords(t, support.Submit(path, "quantity", "3").Expect(http.StatusUnprocessableEntity), "The plan is required")
	requireWords(t, support.Submit(path, "plan", "team", "quantity", "0").Expect(http.StatusUnprocessableEntity), "The quantity must be between 1")
	v.api.Patch("/plans/team", object{"stripe_prices": []string{"price_other"}}).Expect(http.StatusOK)
	require.Contains(t, support.Get(path).Body, `value="team" selected`)

	license := support.Get(pathAfter(support.Submit(path, "plan", "team", "quantity", "3")))
	requireWords(t, license, "License 1 active test", "team , 3 units", "issued a test license for Plan Viewer on 3 units of the plan “team”: 15 seats")
	requireWords(t, support.Get("/licenses"), "team active test")
	requireWords(t, support.Get(""), "1 purchase needs attention", "Test support gave a purchase its plan.")
	support.Submit(path, "plan", "team", "quantity", "3").Expect(http.StatusNotFound)
	support.Get("/purchases/cs_%00/plan").Expect(http.StatusUnprocessableEntity)
}

func TestPurchasesArePaged(t *testing.T) {
	v := newVendor(t)
	for i := range 51 {
		v.buy(domain.Purchase{ID: fmt.Sprintf("cs_%02d", i)}, "")
	}
	support := v.SignIn("vendor", "support")
	first := support.Get("/purchases")
	require.Equal(t, 50, strings.Count(first.Words(), "Give it a plan"))
	older := support.Get(labelledPath(first, "Older"))
	require.Equal(t, "/purchases/cs_00/plan", labelledPath(older, "Give it a plan"))
	require.Empty(t, labelledPath(older, "Older"))
}

func TestATimelineTellsASubscriptionsStory(t *testing.T) {
	v := newVendor(t)
	v.addPlan("solo", object{})
	v.addPlan("team", object{"max_seats": 5})
	support := v.SignIn("vendor", "support")
	v.buy(domain.Purchase{ID: "cs_1"}, "sub_1")
	report := domain.SubscriptionReport{Status: domain.SubscriptionWorks, Price: "price_solo", Plan: 1, Quantity: 2}
	v.tell(report, domain.PaymentFacts{})
	page := "/licenses/" + listedLicenses(support.Get("/licenses"))[0]
	requireWords(t, support.Get(page), "issued a license for Plan Viewer on 2 units of the plan “solo”: 2 seats", "linked the license to the subscription sub_1.")
	next := func(facts domain.PaymentFacts, words ...string) {
		t.Helper()
		before := support.Get(page).Words()
		v.tell(report, facts)
		for _, text := range words {
			require.NotContains(t, before, text)
		}
		requireWords(t, support.Get(page), words...)
	}
	var none domain.PaymentFacts

	report.Quantity = 3
	next(none, "changed the quantity of the plan “solo” from 2 to 3.")
	report.Price, report.Plan = "price_team", 2
	next(none, "moved the license from 3 units of the plan “solo” to 3 units of the plan “team”.", "seats from 3 to 15")
	next(domain.PaymentFacts{Refunded: true}, "was refunded, which does not change the license.")
	report.Status = domain.SubscriptionPastDue
	next(none, "Payment overdue: suspended on 15 Mar 2027 unless paid.", "to be suspended on 15 Mar 2027")
	report.Status = domain.SubscriptionWorks
	next(none, "The deadline for the overdue payment was lifted.")
	require.NotContains(t, support.Get(page).Words(), "Payment overdue")
	report.Status = domain.SubscriptionPaused
	next(none, "The subscription was paused", "suspended the license for a failed payment.")
	report.Status, report.Ending = domain.SubscriptionWorks, true
	next(none, "lifted the suspension for a failed payment.", "set to end instead of renewing.")
	report.Ending = false
	next(none, "set to renew again.")
	next(domain.PaymentFacts{Cancelled: true}, "suspended the license for a cancelled subscription.")
}
