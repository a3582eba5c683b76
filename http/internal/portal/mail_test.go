package portal_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/internal/testing/testkit"
)

const (
	lostKey      = home + "/lost-key"
	purchase     = home + "/purchase?session_id=cs_1"
	stripeSecret = "whsec_for_tests"
	buyer        = "buyer@example.com"
)

// newSeller is a vendor who sells through Stripe and mails lost keys.
func newSeller(t *testing.T) vendor {
	v := newVendor(t)
	v.api.Create("/credentials", object{"kind": "stripe", "secret": stripeSecret})
	v.api.Patch("/tenant", object{"support_email": "help@example.com", "mail": object{"lost_key": true}}).Expect(200)
	return v
}

// sell returns the route and the key of the license that a checkout buys.
func (v vendor) sell(checkout, email string) (license, key string) {
	v.api.PayCheckout(stripeSecret, checkout, "app", email)
	found := v.api.Get("/licenses?email=" + email)
	return "/licenses/" + found.Text("licenses.0.id"), found.Text("licenses.0.key")
}

func TestEachPageIsOpenOnItsOwnCondition(t *testing.T) {
	v := newVendor(t)
	v.Get(lostKey).Expect(404)
	v.Get(purchase).Expect(404)
	require.NotRegexp(t, `lost-key|Need help`, v.Get(home).Expect(200).Body)

	v.api.Create("/credentials", object{"kind": "stripe", "secret": stripeSecret})
	v.api.Patch("/tenant", object{"support_email": "help@example.com", "mail": object{"lost_key": true}}).Expect(200)
	require.Regexp(t, `(?s)href="`+lostKey+`".*mailto:help@example.com`, v.Get(home).Body)

	v.api.Patch("/products/app", object{"apis": []string{"native"}}).Expect(200)
	v.Get(home).Expect(404)
	require.NotContains(t, v.Get(lostKey).Expect(200).Body, `href="`+home+`"`)
	v.Get(purchase).Expect(200)
}

func TestTheLostKeyFormAnswersAlikeAndIsLimited(t *testing.T) {
	v := newSeller(t)
	v.sell("cs_1", buyer)
	stranger := v.Submit(lostKey, "email", "stranger@example.com").Expect(200)
	for _, email := range []string{buyer, buyer, buyer, buyer, buyer, "stranger@example.com", "no address", "<script>", "a@b"} {
		started := time.Now()
		require.Equal(t, stranger.Body, v.Submit(lostKey, "email", email).Expect(200).Body, email)
		require.GreaterOrEqual(t, time.Since(started), 500*time.Millisecond)
	}
	require.Equal(t, []any{buyer, buyer, buyer}, v.api.Get("/mail").Column("mail", "to"))
	require.Contains(t, v.Submit(lostKey, "email", buyer).Expect(429).Words(), "Try again in a minute")

	v.clock.Advance(time.Minute)
	require.Contains(t, v.Submit(lostKey, "email", " ").Expect(422).Words(), "Email is required")
	v.Submit(lostKey, "email", "a\x00b").Expect(422)
	v.With("Origin", "https://example.com").Submit(lostKey, "email", buyer).Expect(403)
	v.Submit(lostKey, "email", buyer).Expect(200)
}

func TestThePurchasePageWaitsAndThenShowsTheKey(t *testing.T) {
	v := newSeller(t)
	since := fmt.Sprint(v.clock.Now().Unix())
	waiting := v.Submit(purchase, "email", buyer).Expect(200)
	require.Regexp(t, `(?s)data-poll.*name="since" value="`+since+`".*Check again`, waiting.Body)
	v.Submit(purchase, "poll", "", "since", since).Is(200, `{"waiting": true}`)

	v.clock.Advance(4 * time.Minute)
	v.Submit(purchase, "poll", "", "since", since).Is(200, `{"waiting": false}`)
	late := v.Submit(purchase, "email", buyer, "since", since).Expect(200)
	require.Regexp(t, `longer than usual.*help@example.com.*Check again`, late.Words())
	require.NotContains(t, late.Body, "data-poll")

	_, key := v.sell("cs_1", buyer)
	v.Submit(purchase, "poll", "").Is(200, `{"waiting": false}`)
	require.NotContains(t, v.Get(purchase+"&email="+buyer).Body, key)
	// This is what a browser sends from a page with no referrer, over plain HTTP.
	shown := v.With("Origin", "null").Submit(purchase, "email", " Buyer@Example.com", "since", since).Expect(200)
	require.Contains(t, shown.Body, `data-copy="`+key+`"`)
	for _, page := range []testkit.Response{v.Get(purchase), waiting, shown} {
		require.Equal(t, []string{"no-store", "no-referrer"}, []string{page.Header.Get("Cache-Control"), page.Header.Get("Referrer-Policy")})
	}
	require.NotContains(t, v.Log(), key)

	v.With("Origin", "null").With("Sec-Fetch-Site", "cross-site").Submit(purchase, "email", buyer).Expect(403)
	v.Submit(purchase, "email", "").Expect(422)
	for _, id := range []string{"", "pi_cs_1", "{CHECKOUT_SESSION_ID}", "cs_%00"} {
		require.Contains(t, v.Submit(home+"/purchase?session_id="+id, "email", buyer).Expect(400).Words(), "names no purchase")
	}
}

func TestAClosedPurchasePageLooksLikeAWrongEmail(t *testing.T) {
	for name, closePage := range map[string]func(v vendor, license string){
		"after a day":  func(v vendor, _ string) { v.clock.Advance(24 * time.Hour) },
		"key replaced": func(v vendor, license string) { v.api.Post(license+"/replace-key", nil).Expect(200) },
		"refunded":     func(v vendor, license string) { v.api.Post(license+"/refund", nil).Expect(200) },
	} {
		t.Run(name, func(t *testing.T) {
			v := newSeller(t)
			license, _ := v.sell("cs_1", buyer)
			wrong := v.Submit(purchase, "email", "other@example.com").Expect(404)
			closePage(v, license)
			require.Equal(t, wrong.Words(), v.Submit(purchase, "email", buyer).Expect(404).Words())
		})
	}
}

func TestWrongEmailsAreLimitedByCheckoutAndByAddress(t *testing.T) {
	v := newSeller(t)
	try := func(n int, email string) testkit.Response {
		return v.Submit(fmt.Sprint(home, "/purchase?session_id=cs_", n), "email", email)
	}
	for n := range 3 {
		v.sell(fmt.Sprint("cs_", n), buyer)
	}
	for range 10 {
		try(0, buyer).Expect(200)
		try(0, "other@example.com").Expect(404)
	}
	require.Contains(t, try(0, buyer).Expect(429).Words(), "Try again in 60 minutes")
	for range 9 {
		try(1, "other@example.com").Expect(404)
	}
	try(2, buyer).Expect(429)
	v.clock.Advance(time.Hour)
	try(0, buyer).Expect(200)
}
