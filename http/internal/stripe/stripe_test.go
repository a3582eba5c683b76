package stripe_test

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/internal/testing/testdb"
	"github.com/seatledger/seatledger/internal/testing/testkit"
)

func TestMain(m *testing.M) { testkit.BinaryMain(m) }

type object = testkit.JSON

const (
	secret = "whsec_for_tests"
	path   = "/stripe/webhook/vendor"
)

type shop struct {
	testkit.Tenant
	server *testkit.Server
}

func newShop(t *testing.T) shop { return newShopWith(t, testkit.Options{}) }

func newShopWith(t *testing.T, options testkit.Options) shop {
	t.Parallel()
	options.Clock = testdb.NewClock("2027-03-01T12:00:00Z")
	s := shop{server: testkit.Start(t, options)}
	s.Tenant = s.server.NewTenant("vendor", nil)
	s.Create("/products", object{"slug": "first", "apis": []string{"chiave"}})
	s.Create("/products", object{"slug": "second"})
	s.Create("/credentials", object{"kind": "stripe", "secret": secret})
	return s
}

func sign(secret string, at time.Time, body string) string {
	mac := hmac.New(sha256.New, []byte(secret))
	_, _ = fmt.Fprintf(mac, "%d.%s", at.Unix(), body)
	return fmt.Sprintf("t=%d,v1=%x", at.Unix(), mac.Sum(nil))
}

func (s shop) deliver(body string) testkit.Response {
	return s.Root.With("Stripe-Signature", sign(secret, time.Now(), body)).Post(path, body)
}

// event writes a delivery. Every @ in it is to be replaced, to give each purchase ids of its own.
func event(kind string, created int, o object) string {
	data, _ := json.Marshal(o)
	return fmt.Sprintf(`{"id":"evt_%x_@","object":"event","api_version":"2019-02-19","type":%q,"created":%d,"data":{"object":%s}}`,
		sha256.Sum256(fmt.Append(data, kind, created)), kind, 1_800_000_000+created, data)
}

func checkout(kind string, fields object) string {
	fields["id"], fields["customer_details"] = "cs_@", object{"email": "buyer-@@example.com", "name": "Test Buyer"}
	return strings.Replace(event("checkout.session."+kind, 0, fields), "@@", `@\u0040`, 1)
}

func failure(created, attempt int) string {
	return event("invoice.payment_failed", created, object{"id": "in_2_@", "subscription": "sub_@", "attempt_count": attempt, "next_payment_attempt": nil})
}

// payment is in the form that API versions have had since 2025-03-31.
func payment(created int) string {
	return event("invoice.paid", created, object{
		"id": "in_2_@", "parent": object{"subscription_details": object{"subscription": "sub_@"}},
		"lines": object{"data": []object{{"period": object{"end": 1_814_400_000}}, {"period": object{"end": 1_810_000_000}}}},
	})
}

func status(created int, status string) string {
	return event("customer.subscription.updated", created, object{"id": "sub_@", "status": status})
}

func dispute(kind, id, status string) string {
	return event("charge.dispute."+kind, 50, object{"id": id + "_@", "payment_intent": "pi_@", "status": status})
}

var (
	subscribed   = checkout("completed", object{"mode": "subscription", "subscription": "sub_@", "invoice": "in_1_@", "metadata": object{"expiration_days": "30"}})
	bought       = checkout("completed", object{"mode": "payment", "payment_status": "paid", "payment_intent": object{"id": "pi_@"}})
	cancelled    = event("customer.subscription.deleted", 15, object{"id": "sub_@", "status": "canceled"})
	unpaid       = event("customer.subscription.updated", 12, object{"id": "sub_@", "status": "unpaid"})
	invoicePaid  = event("invoice_payment.paid", 20, object{"id": "inpay_@", "invoice": "in_2_@", "payment": object{"payment_intent": "pi_@"}})
	olderInvoice = event("invoice.paid", 20, object{"id": "in_2_@", "subscription": "sub_@", "payment_intent": "pi_@"})
	refunded     = event("charge.refunded", 40, object{"id": "ch_@", "payment_intent": "pi_@", "refunded": true})
	partRefunded = event("charge.refunded", 40, object{"id": "ch_@", "payment_intent": "pi_@", "refunded": false})
)

func orders(events []string) (all [][]string) {
	if len(events) == 0 {
		return [][]string{nil}
	}
	for i, first := range events {
		for _, rest := range orders(slices.Delete(slices.Clone(events), i, i+1)) {
			all = append(all, append([]string{first}, rest...))
		}
	}
	return all
}

func TestEveryOrderOfDeliveryEndsAlike(t *testing.T) {
	const month, extended = "2027-03-31T23:59:59.999999Z", "2027-07-01T00:00:00Z"
	for name, c := range map[string]struct {
		events []string
		want   string
	}{
		"a payment lifts a failure":          {[]string{subscribed, failure(5, 1), failure(10, 3), payment(20)}, "active [] " + extended},
		"the status decides, not an invoice": {[]string{subscribed, unpaid, payment(20)}, "suspended [payment_failed] " + extended},
		"being active again lifts it":        {[]string{subscribed, failure(30, 3), unpaid, payment(20), status(20, "active")}, "active [] " + extended},
		"working wins a tie":                 {[]string{subscribed, unpaid, status(12, "active"), status(12, "past_due")}, "active [] " + month},
		"a trial with no card":               {[]string{subscribed, status(1, "trialing"), status(9, "paused")}, "suspended [payment_failed] " + month},
		"never completed":                    {[]string{subscribed, status(1, "incomplete"), status(9, "incomplete_expired")}, "suspended [cancelled] " + month},
		"a refunded month":                   {[]string{subscribed, olderInvoice, refunded, payment(60)}, "active [] " + extended},
		"an inquiry":                         {[]string{bought, dispute("created", "dp", "warning_needs_response")}, "active [] <nil>"},
		"an inquiry that escalates":          {[]string{bought, dispute("created", "dp", "warning_needs_response"), dispute("updated", "dp", "needs_response")}, "suspended [dispute] <nil>"},
		"a prevented dispute":                {[]string{bought, dispute("created", "dp", "needs_response"), dispute("closed", "dp", "prevented")}, "active [] <nil>"},
		"a later failure stands":             {[]string{subscribed, payment(20), failure(30, 3)}, "suspended [payment_failed] " + extended},
		"a payment wins a tie":               {[]string{subscribed, payment(20), failure(20, 4)}, "active [] " + extended},
		"an early failure is not final":      {[]string{subscribed, failure(10, 2)}, "active [] " + month},
		"unpaid suspends":                    {[]string{subscribed, unpaid}, "suspended [payment_failed] " + month},
		"no payment lifts a cancellation":    {[]string{subscribed, failure(10, 3), cancelled, payment(20)}, "suspended [cancelled] " + extended},
		"refunded, and then cancelled":       {[]string{subscribed, payment(20), invoicePaid, refunded, cancelled}, "suspended [cancelled] " + extended},
		"an older invoice's is disputed":     {[]string{subscribed, olderInvoice, dispute("created", "dp", "needs_response")}, "suspended [dispute] " + month},
		"a partial refund changes nothing":   {[]string{bought, partRefunded}, "active [] <nil>"},
		"a won dispute resumes":              {[]string{bought, dispute("created", "dp", "needs_response"), dispute("closed", "dp", "won")}, "active [] <nil>"},
		"each dispute counts":                {[]string{bought, dispute("closed", "dp", "won"), dispute("closed", "dp2", "lost")}, "suspended [dispute] <nil>"},
		"a delayed payment issues once": {[]string{
			checkout("completed", object{"mode": "payment", "payment_status": "unpaid"}),
			checkout("async_payment_succeeded", object{"mode": "payment", "payment_status": "paid", "payment_intent": "pi_@"}), bought, refunded,
		}, "refunded [] <nil>"},
	} {
		t.Run(name, func(t *testing.T) {
			s := newShop(t)
			all := orders(c.events)
			var purchases sync.WaitGroup
			for n, order := range all {
				purchases.Go(func() {
					// The repeats follow each event in some purchases, and all of them in others.
					twice := slices.Concat(order, order)
					for i := 0; n%2 == 0 && i < len(twice); i++ {
						twice[i] = order[i/2]
					}
					for _, body := range twice {
						answer := s.deliver(strings.ReplaceAll(body, "@", fmt.Sprint(n)))
						assert.Equal(t, http.StatusOK, answer.Status, answer.Body)
					}
				})
			}
			purchases.Wait()
			licenses := s.Get("/licenses?limit=1000").List("licenses")
			require.Len(t, licenses, len(all))
			for _, item := range licenses {
				l := item.(object)
				require.Equal(t, c.want, fmt.Sprint(l["status"], " ", l["suspensions"], " ", l["expires_at"]), l["customer"])
			}
			rebuilt, err := s.server.Ledger.Read().Rebuild(t.Context(), 1, true)
			require.NoError(t, err)
			require.Empty(t, rebuilt.Drift)
		})
	}
}

func (s shop) accept(n string, bodies ...string) {
	for _, body := range bodies {
		s.deliver(strings.ReplaceAll(body, "@", n)).Is(http.StatusOK, `{"received":true}`)
	}
}

func TestACheckoutIssuesWhatItsMetadataSays(t *testing.T) {
	s := newShop(t)
	known := s.Create("/licenses", object{"product": "second", "customer": object{"email": "BUYER-1@example.com"}})
	s.accept("1", checkout("completed", object{"metadata": object{"product_slug": "second", "tier": "Pro Plus", "max_activations": "4", "expiration_days": 10}}))
	l := s.Get("/licenses?after=1")
	require.Equal(t, known.Text("customer.id"), l.Text("licenses.0.customer.id"))
	require.Equal(t, "second Pro Plus 4 2027-03-11T23:59:59.999999Z Test Buyer", fmt.Sprintf("%v %v %v %v %v",
		l.Value("licenses.0.product"), l.Value("licenses.0.tier"), l.Value("licenses.0.max_seats"), l.Value("licenses.0.expires_at"), l.Value("licenses.0.customer.name")))
	require.Equal(t, []any{"native", "stripe"}, s.Get("/events?type=license.issued").Column("events", "via"))

	s.deliver(`{"id":"evt_2","type":"checkout.session.completed","data":{"object":{"id":"cs_2","customer_email":"plain@example.com","customer_details":null}}}`).Expect(http.StatusOK)
	l = s.Get("/licenses?after=2")
	require.Equal(t, "first", l.Text("licenses.0.product"))
	require.Regexp(t, `^CHV(-[A-Z0-9]{5}){4}$`, l.Text("licenses.0.key"))
	require.Equal(t, "plain@example.com", l.Text("licenses.0.customer.email"))
}

func TestACheckoutThatCannotBeHonoredSucceedsOnALaterAttempt(t *testing.T) {
	s := newShop(t)
	body := strings.ReplaceAll(checkout("completed", object{"metadata": object{"product_slug": "later"}}), "@", "1")
	require.Contains(t, s.deliver(body).Expect(http.StatusUnprocessableEntity).Text("detail"), "product_slug")
	s.Create("/products", object{"slug": "later"})
	s.accept("1", body)
	require.Equal(t, []any{"later"}, s.Get("/licenses").Column("licenses", "product"))
}

func TestWhatStaffLiftedIsNotLaidAgain(t *testing.T) {
	s := newShop(t)
	s.accept("1", subscribed, cancelled)
	license := "/licenses/" + s.Get("/licenses").Text("licenses.0.id")
	require.Equal(t, "suspended", s.Post(license+"/resume", nil).Text("status"))
	require.Equal(t, "active", s.Post(license+"/resume", object{"cause": "cancelled"}).Text("status"))
	s.accept("1", cancelled, payment(20))
	require.Equal(t, "active", s.Get(license).Text("status"))

	s.Post(license+"/suspend", nil)
	s.accept("1", failure(30, 3), payment(40))
	require.Equal(t, []any{"manual"}, s.Get(license).List("suspensions"))

	s.accept("1", failure(50, 3))
	s.Post(license+"/resume", object{"cause": "payment_failed"})
	s.accept("1", failure(45, 3))
	require.Equal(t, []any{"manual"}, s.Get(license).List("suspensions"))
	s.accept("1", failure(60, 4))
	require.Equal(t, []any{"manual", "payment_failed"}, s.Get(license).List("suspensions"), "a newer failure is news")
}

func TestSignatures(t *testing.T) {
	s := newShop(t)
	s.server.NewTenant("other", nil).Create("/credentials", object{"kind": "stripe", "secret": "whsec_other"})
	body, now := strings.ReplaceAll(bought, "@", "1"), time.Now()
	for _, header := range []string{
		"", "t=1", "v1=00", sign("whsec_other", now, body), sign(secret, now, body+" "),
		sign(secret, now.Add(-310*time.Second), body), sign(secret, now.Add(time.Hour), body), strings.Replace(sign(secret, now, body), "v1", "v0", 1),
	} {
		s.Root.With("Stripe-Signature", header).Post(path, body).Expect(http.StatusBadRequest)
	}
	s.Root.With("Stripe-Signature", sign(secret, now, body)).Post("/stripe/webhook/nobody", body).Is(http.StatusNotFound, `{"detail":"no such tenant"}`)
	require.Empty(t, s.Get("/licenses").List("licenses"))

	// While a secret is rolled, either may be ours. The credential's product is the default.
	s.Create("/credentials", object{"kind": "stripe", "secret": "whsec_next", "product": "second"})
	_, next, _ := strings.Cut(sign("whsec_next", now, body), ",")
	s.Root.With("Stripe-Signature", sign("whsec_gone", now, body)+","+next).Post(path, body).Expect(http.StatusOK)
	require.Equal(t, []any{"second"}, s.Get("/licenses").Column("licenses", "product"))
}

func TestWhatIsOfNoConcernOrMalformedChangesNothing(t *testing.T) {
	s := newShop(t)
	before := len(s.Get("/events").List("events"))
	s.accept("1", checkout("completed", object{"mode": "setup"}), checkout("completed", object{"payment_status": "unpaid"}),
		`{"id":"evt_thin","object":"v2.core.event","type":"v1.billing.meter.no_meter_found","created":"2027-03-01T12:00:00.000Z","related_object":{"id":"mtr_1"}}`,
		`{"id":"evt_thin","object":"v2.core.event","type":"invoice.paid","created":"2027-03-01T12:00:00.000Z"}`,
		event("product.created", 0, object{"id": 5, "status": object{}, "metadata": []int{1}}))
	for body, status := range map[string]int{
		`{`: 400, ``: 400, `[]`: 422, `{}`: 422, `{"type":"invoice.paid"}`: 422, strings.Repeat(" ", 1<<20+1): 413,
		event("invoice.paid", 0, object{"id": "in_\x00"}):                                   422,
		event("invoice.paid", 0, object{"id": "in_1", "lines": "none"}):                     422,
		checkout("completed", object{"metadata": object{"max_activations": "-1"}}):          422,
		checkout("completed", object{"metadata": object{"max_activations": "0"}}):           422,
		checkout("completed", object{"metadata": object{"max_activations": "two"}}):         422,
		checkout("completed", object{"metadata": object{"expiration_days": "99999999999"}}): 422,
		checkout("completed", object{"metadata": object{"tier": "<b>"}}):                    422,
	} {
		require.NotEmpty(t, s.deliver(strings.ReplaceAll(body, "@", "1")).Expect(status).Text("detail"))
	}
	s.Root.Get(path).Is(http.StatusMethodNotAllowed, `{"detail":"This route takes POST."}`)
	require.Len(t, s.Get("/events").List("events"), before)
}
