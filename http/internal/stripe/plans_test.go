package stripe_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	current "github.com/stripe/stripe-go/v85"

	seathttp "github.com/seatledger/seatledger/http"
	"github.com/seatledger/seatledger/internal/testing/testkit"
)

func (s shop) withPlans() shop {
	s.Create("/plans", object{"slug": "basic", "product": "first", "stripe_prices": []string{"price_basic"}, "stripe_payment_links": []string{"plink_basic"}})
	s.Create("/plans", object{"slug": "pro", "product": "first", "max_seats": 5, "term_days": 365, "entitlements": []string{"export"}, "stripe_prices": []string{"price_pro"}})
	s.Create("/plans", object{"slug": "elsewhere", "product": "second", "stripe_prices": []string{"price_elsewhere"}})
	return s
}

func (s shop) now() time.Time { return s.server.Options.Clock.Now() }

func (s shop) newSale(id string) *sale { return &sale{id: id, now: s.now()} }

// pass delivers what has happened to a sale, and lets a minute go by at Stripe.
func (s shop) pass(of *sale) {
	s.T.Helper()
	for _, body := range of.events[of.delivered:] {
		s.deliver(body).Expect(http.StatusOK)
	}
	of.delivered, of.now = len(of.events), of.now.Add(time.Minute)
}

// expect delivers what has happened to a sale, and holds some fields of its buyer's one license to a line of text.
func (s shop) expect(of *sale, fields, want string) (path string) {
	s.T.Helper()
	s.pass(of)
	found := s.Get("/licenses?email=" + of.email())
	require.Len(s.T, found.List("licenses"), 1)
	var got []string
	for field := range strings.FieldsSeq(fields) {
		got = append(got, fmt.Sprint(found.Value("licenses.0."+field)))
	}
	require.Equal(s.T, want, strings.Join(got, " "), fields)
	return "/licenses/" + found.Text("licenses.0.id")
}

func (s shop) problems() []any { return s.Get("/purchases").Expect(200).Column("purchases", "problem") }

func TestSeatsFollowThePlanAndTheQuantity(t *testing.T) {
	s := newShop(t).withPlans()
	team := s.newSale("1")
	team.subscribe("active", "price_basic", 5, nil)
	license := s.expect(team, "plan quantity max_seats license_type customer.name", "basic 5 5 subscription Test Buyer")

	// An edit of the plan waits to be applied, and what staff gave stays, while only the quantity changes.
	s.Patch("/plans/basic", object{"tier": "edited"}).Expect(200)
	s.Patch(license, object{"floating": true}).Expect(200)
	team.change("price_basic", 20)
	s.expect(team, "max_seats tier floating", "20 <nil> true")

	s.Patch(license, object{"max_seats": 22}).Expect(200)
	team.renew()
	s.expect(team, "max_seats", "22")

	team.change("price_pro", 2)
	s.expect(team, "plan max_seats entitlements term_days expires_at", "pro 10 [export] 0 <nil>")

	team.change("price_other", 9)
	s.expect(team, "plan max_seats", "pro 10")
	require.Equal(t, []any{"price_not_mapped"}, s.problems())
	s.Post("/purchases/cs_1/fulfill", object{"plan": "elsewhere"}).Expect(422)
	s.Post("/purchases/cs_1/fulfill", object{"plan": "basic"}).Expect(200)
	team.now = team.now.Add(time.Hour)
	team.change("price_other", 11)
	s.expect(team, "plan max_seats", "basic 11")
	require.Empty(t, s.problems())

	team.change("price_elsewhere", 1)
	s.expect(team, "plan product max_seats", "basic first 11")
	require.Equal(t, []any{"other_product"}, s.problems())
}

func TestAPaymentLinkStandsForThePriceThatItSold(t *testing.T) {
	s := newShop(t).withPlans()
	once, team := s.newSale("1"), s.newSale("2")
	once.link, team.link = "plink_basic", "plink_basic"
	once.checkout("payment", nil)
	s.expect(once, "plan max_seats", "basic 1")
	once.refund()
	s.expect(once, "status", "refunded")

	team.subscribe("active", "price_other", 3, nil)
	s.expect(team, "plan max_seats", "basic 3")
	team.change("price_other", 4)
	s.expect(team, "max_seats", "4")
	require.Empty(t, s.problems())
	team.change("price_third", 9)
	s.expect(team, "max_seats", "4")
	require.Equal(t, []any{"price_not_mapped"}, s.problems())
}

func TestOnlyWhatIsMappedIssuesALicense(t *testing.T) {
	s := newShop(t).withPlans()
	shirt, waiting, other, named := s.newSale("1"), s.newSale("2"), s.newSale("3"), s.newSale("4")
	shirt.checkout("payment", nil)
	waiting.checkout("subscription", nil)
	other.subscribe("active", "price_other", 2, nil)
	for _, of := range []*sale{shirt, waiting, other} {
		s.pass(of)
	}
	require.Empty(t, s.Get("/licenses").List("licenses"))
	listed := s.Get("/purchases").Expect(200)
	require.Equal(t, []any{"not_mapped", "awaiting_price", "items_unknown"}, listed.Column("purchases", "problem"))
	require.Contains(t, listed.Text("purchases.1.detail"), "customer.subscription.created")
	require.Equal(t, waiting.email(), listed.Text("purchases.1.customer.email"))
	require.Equal(t, []any{"cs_1"}, s.Get("/purchases?after="+s.Get("/purchases?limit=2").Text("next")).Column("purchases", "id"))

	named.checkout("payment", map[string]string{"product_slug": "second", "max_activations": "2"})
	s.expect(named, "product plan max_seats", "second <nil> 2")

	// The vendor maps the price that was forgotten, and gives the buyer what they paid for.
	require.Contains(t, s.Post("/purchases/cs_3/fulfill", nil).Expect(422).Text("detail"), "plan is required")
	s.Patch("/plans/pro", object{"stripe_prices": []string{"price_pro", "price_other"}}).Expect(200)
	s.Post("/purchases/cs_3/fulfill", nil).Expect(200)
	s.expect(other, "plan max_seats stripe_subscription", "pro 10 sub_3")
	s.Post("/purchases/cs_3/fulfill", nil).Expect(404)

	// An erasure reaches a buyer who has no license.
	s.Post("/customers/"+listed.Text("purchases.2.customer.id")+"/erase", nil).Expect(200)
	require.NotContains(t, s.Get("/purchases").Body, shirt.email())
	require.Empty(t, s.Post("/rebuild", object{"check": true}).Expect(200).List("drift"))
}

func TestPastDueSuspendsAfterTheProductsDays(t *testing.T) {
	s := newShop(t).withPlans()
	s.Patch("/products/first", object{"past_due_days": 3}).Expect(200)
	team := s.newSale("1")
	team.subscribe("active", "price_basic", 1, nil)
	s.pass(team)
	due := team.now
	team.set("past_due")
	team.now = due.Add(48 * time.Hour)
	team.set("past_due")
	license := s.expect(team, "status suspends_at", "active "+due.AddDate(0, 0, 3).Format(time.RFC3339))

	s.server.Options.Clock.Set(due.AddDate(0, 0, 3))
	s.expect(team, "status", "active")
	s.server.Options.Clock.Advance(time.Microsecond)
	s.expect(team, "status suspensions suspends_at", "suspended [payment_failed] <nil>")
	require.Eventually(t, func() bool { return len(s.Get("/licenses?status=suspended").List("licenses")) == 1 }, time.Minute, 50*time.Millisecond)

	s.Post(license+"/resume", object{"cause": "payment_failed"}).Expect(200)
	team.set("past_due")
	s.expect(team, "status", "active")
	team.set("unpaid")
	s.expect(team, "status", "suspended")
	team.renew()
	s.expect(team, "status", "active")
}

func TestATestPurchaseLastsADay(t *testing.T) {
	s := newShop(t).withPlans()
	s.Patch("/products/first", object{"grace_days": 7}).Expect(200)
	const tomorrow = "2027-03-02T12:00:00Z"
	planned, named := s.newSale("1"), s.newSale("2")
	planned.test, named.test = true, true
	planned.subscribe("active", "price_basic", 1, nil)
	planned.change("price_pro", 2)
	planned.renew()
	s.expect(planned, "test plan expires_at grace_days", "true pro "+tomorrow+" 0")
	named.checkout("payment", map[string]string{"product_slug": "first", "expiration_days": "400"})
	s.expect(named, "test expires_at grace_days", "true "+tomorrow+" 0")

	staging := s.newSale("3")
	staging.test = true
	staging.subscribe("active", "price_basic", 1, nil)
	s.Create("/credentials", object{"kind": "stripe", "secret": "whsec_staging", "test": true})
	for _, body := range staging.events {
		s.Root.With("Stripe-Signature", sign("whsec_staging", time.Now(), body)).Post(path, body).Expect(http.StatusOK)
	}
	s.expect(staging, "test expires_at", "false <nil>")
}

func TestAnImportedLicenseFollowsTheSubscriptionThatItIsGiven(t *testing.T) {
	s := newShop(t)
	team, again := s.newSale("1"), s.newSale("2")
	team.status, team.price, team.quantity, team.periodEnd = "active", "price_other", 5, s.now().AddDate(0, 1, 0)
	team.renew()
	s.pass(team)
	s.Create("/licenses", object{"product": "first", "max_seats": 3, "expires_at": "2027-03-05", "stripe_subscription": "sub_1", "customer": object{"email": team.email()}})
	license := s.expect(team, "stripe_subscription expires_at max_seats", "sub_1 2027-05-01T12:00:00Z 3")
	team.cancel()
	s.expect(team, "suspensions", "[cancelled]")

	require.Contains(t, s.Post("/licenses", object{"product": "first", "stripe_subscription": "sub_1"}).Expect(409).Text("detail"), "license 1")
	s.Patch(license, object{"stripe_subscription": "cus_1"}).Expect(422)

	// The customer subscribes anew. The license is moved before that checkout is reported, which then issues no other.
	s.Patch(license, object{"stripe_subscription": "sub_2"}).Expect(200)
	again.subscribe("active", "price_other", 1, nil)
	s.pass(again)
	team.set("unpaid")
	s.expect(team, "stripe_subscription status", "sub_2 active")
	require.Len(t, s.Get("/licenses").List("licenses"), 1)

	s.Patch(license, object{"stripe_subscription": "none"}).Expect(200)
	again.cancel()
	again.checkout("subscription", nil)
	s.pass(again)
	s.expect(team, "stripe_subscription status", "<nil> active")
	require.Len(t, s.Get("/licenses").List("licenses"), 1)
	require.Empty(t, s.Post("/rebuild", object{"check": true}).Expect(200).List("drift"))
}

func TestUnlinkingLiftsNoSuspensionButAPaidSubscriptionDoes(t *testing.T) {
	s := newShop(t)
	team := s.newSale("1")
	team.subscribe("active", "price_other", 1, nil)
	team.now = team.now.Add(time.Second)
	team.set("unpaid")
	team.cancel()
	license := s.expect(team, "suspensions", "[cancelled payment_failed]")
	s.Patch(license, object{"stripe_subscription": "none"}).Expect(200)
	s.expect(team, "suspensions", "[cancelled payment_failed]")
	s.Patch(license, object{"stripe_subscription": "sub_2"}).Expect(200)
	s.expect(team, "status", "active")
}

func TestAChangeThatWasOnItsWayDuringAFulfillmentCounts(t *testing.T) {
	s := newShop(t).withPlans()
	team := s.newSale("1")
	team.subscribe("active", "price_other", 2, nil)
	s.pass(team)
	team.now = team.now.Add(time.Second)
	team.change("price_other", 4)
	s.server.Options.Clock.Advance(time.Minute)
	s.Post("/purchases/cs_1/fulfill", object{"plan": "pro"}).Expect(200)
	s.expect(team, "plan quantity", "pro 4")
}

func TestAnAPIKeyIsNoSigningSecret(t *testing.T) {
	refusal := newShop(t).Post("/credentials", object{"kind": "stripe", "secret": "sk_live_abcdefghijklmnop"}).Expect(422)
	require.Contains(t, refusal.Text("detail"), "signing secret")
}

func TestAReinstatedLicenseCatchesUpWithItsPayments(t *testing.T) {
	s := newShop(t)
	team, once := s.newSale("1"), s.newSale("2")
	team.subscribe("active", "price_other", 1, map[string]string{"expiration_days": "3"})
	license := s.expect(team, "expires_at", "2027-04-01T12:00:00Z")
	s.Post(license+"/refund", nil).Expect(200)
	team.refund()
	team.renew()
	s.pass(team)
	team.set("unpaid")
	s.expect(team, "status expires_at", "refunded 2027-04-01T12:00:00Z")
	s.Post(license+"/reinstate", nil).Expect(200)
	s.expect(team, "suspensions expires_at", "[payment_failed] 2027-05-01T12:00:00Z")
	team.renew()
	s.expect(team, "status", "active")

	once.checkout("payment", nil)
	once.refund()
	s.Post(s.expect(once, "status", "refunded")+"/reinstate", nil).Expect(200)
	once.dispute("closed", "dp", "won")
	s.expect(once, "status", "active")
}

// standIn answers as Stripe's list of a checkout's items does, two to a page. It first gives each status in failures.
type standIn struct {
	sync.Mutex
	failures []int
	calls    int
	// during is run while Stripe is being called.
	during func()
}

func (a *standIn) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	a.Lock()
	defer a.Unlock()
	a.calls++
	a.during()
	switch {
	case r.Header.Get("Authorization") != "Bearer rk_test_good":
		http.Error(w, `{"error":{"message":"Invalid API Key provided: rk_test_***rong"}}`, http.StatusUnauthorized)
	case !strings.HasPrefix(r.URL.Path, "/v1/checkout/sessions/cs_") || !strings.HasSuffix(r.URL.Path, "/line_items"):
		http.NotFound(w, r)
	case len(a.failures) > 0:
		w.WriteHeader(a.failures[0])
		a.failures = a.failures[1:]
	default:
		var items []*current.LineItem
		for i, price := range []string{"price_shirt", "price_mug", "price_cap", "price_pro", "price_basic"} {
			items = append(items, &current.LineItem{ID: fmt.Sprint("li_", i), Price: &current.Price{ID: price}, Quantity: int64(i)})
		}
		items = items[1+slices.IndexFunc(items, func(i *current.LineItem) bool { return i.ID == r.URL.Query().Get("starting_after") }):]
		_ = json.NewEncoder(w).Encode(current.LineItemList{ListMeta: current.ListMeta{HasMore: len(items) > 2}, Data: items[:min(len(items), 2)]})
	}
}

func TestAOneOffPurchasesItemsAreReadFromStripe(t *testing.T) {
	api := &standIn{}
	server := httptest.NewServer(api)
	t.Cleanup(server.Close)
	s := newShopWith(t, testkit.Options{Config: seathttp.Config{StripeAPIURL: server.URL}}).withPlans()
	// A write would wait for ever if the call were made with the tenant's head locked.
	api.during = func() {
		assert.Equal(t, 200, s.Patch("/products/second", object{"name": fmt.Sprint("Call ", api.calls)}).Status)
	}
	rotate := "/credentials/" + s.Get("/credentials").Text("credentials.1.id") + "/rotate"
	require.Contains(t, s.Post(rotate, object{"api_key": "sk_live_everything"}).Expect(422).Text("detail"), "restricted")
	require.NotContains(t, s.Post(rotate, object{"api_key": "rk_test_wrong"}).Expect(200).Body, "rk_test")

	once := s.newSale("1")
	once.checkout("payment", nil)
	refusal := s.deliver(once.events[0]).Expect(503).Text("detail")
	require.Contains(t, refusal, "401")
	require.NotContains(t, refusal, "rk_test")
	require.Equal(t, 1, api.calls, "a wrong key is not tried again")
	require.Equal(t, []any{"items_unread"}, s.problems())

	s.Post(rotate, object{"api_key": "rk_test_good"}).Expect(200)
	api.failures = []int{500, 502, 503, 429, 500}
	s.deliver(once.events[0]).Expect(503)
	s.expect(once, "plan quantity max_seats term_days", "pro 3 15 365")
	require.Equal(t, 1+3+2+3, api.calls)
	require.Equal(t, []any{"more_items"}, s.problems(), "the buyer has paid for the plan basic too")
	s.Post("/purchases/cs_1/fulfill", nil).Expect(200)
	s.expect(once, "plan quantity max_seats", "pro 3 15")
	require.Empty(t, s.problems())
	require.Len(t, s.Get("/customers").List("customers"), 1)

	team := s.newSale("2")
	team.subscribe("active", "price_basic", 1, nil)
	s.expect(team, "plan", "basic")
	require.Equal(t, 9, api.calls, "a subscription's own events tell its items")
}
