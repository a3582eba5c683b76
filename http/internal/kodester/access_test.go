package kodester_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/commands"
	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/internal/testing/testdb"
	"github.com/seatledger/seatledger/internal/testing/testkit"
)

// everyCall calls all six endpoints.
func (a app) everyCall() []testkit.Response {
	return append(a.licenseCalls(named("a.example.com")), a.verifyPurchase(purchaseCode), a.checkPurchase(purchaseCode))
}

// dispute suspends the license as a payment provider's dispute does.
func dispute(s seller, _ string) {
	account, _, err := s.server.Ledger.Read().TenantBySlug(s.T.Context(), s.admin.Slug)
	require.NoError(s.T, err)
	call := commands.Call{Tenant: account.Tenant, Actor: domain.System, Via: domain.Stripe}
	_, err = s.server.Ledger.Suspend(s.T.Context(), call, domain.LicenseRef{Key: key}, domain.Dispute, domain.Remark{})
	require.NoError(s.T, err)
}

func TestAPIKeys(t *testing.T) {
	t.Parallel()
	s := newSeller(t)
	s.sell(nil)
	invalid := failure{401, "UNAUTHORIZED", "Invalid API key."}
	for _, header := range []string{"", "Bearer", "Basic abc"} {
		failure{401, "UNAUTHORIZED", "Missing API key. Send it as Authorization: Bearer API_KEY."}.
			answers(app{s.With("Authorization", header)}.everyCall()...)
	}
	chiave := s.admin.Create("/credentials", object{"kind": "chiave"}).Text("api_key")
	for _, wrong := range []string{"wrong", "\xff", s.admin.Token, testkit.OperatorToken, chiave} {
		invalid.answers(appOn(s.server.Client, wrong).everyCall()...)
	}

	const shipped = "api-key-that-shipped-long-ago"
	credential := "/credentials/" + s.admin.Create("/credentials", object{"kind": "kodester", "api_key": shipped}).Text("id")
	old := appOn(s.server.Client, shipped)
	succeeds(old.verify(named("")), license())
	s.admin.WithToken(shipped).Get("/licenses").Expect(401)
	rotated := appOn(s.server.Client, s.admin.Post(credential+"/rotate", nil).Text("api_key"))
	invalid.answers(old.verify(named("")))
	rotated.verify(named("")).Expect(200)
	s.admin.Delete(credential).Expect(200)
	r := rotated.verify(named(""))
	invalid.answers(r)
	require.Equal(t, "Bearer", r.Header.Get("WWW-Authenticate"))
}

func TestTenantsAndProductsAreKeptApart(t *testing.T) {
	t.Parallel()
	s := newSeller(t)
	s.sell(nil)
	token := s.token("a.example.com")
	hidden := func(a app) {
		unknownKey.answers(a.licenseCalls(named("a.example.com"))...)
		unknownKey.answers(a.licenseCalls(byToken(token, "a.example.com"))...)
		unknownPurchase.answers(a.verifyPurchase(purchaseCode), a.checkPurchase(purchaseCode))
	}
	rival := s.neighbor("rival", nil)
	hidden(rival.app)
	rival.sell(object{"seats": []object{{"domain": "rival.example.com", "activation_token": token}}})
	succeeds(rival.verify(byToken(token, "")), license("rival.example.com"))

	s.admin.Patch("/products/gallery", object{"apis": []string{"kiwicodes"}}).Expect(200)
	hidden(s.app)
	s.admin.Patch("/products/gallery", object{"apis": []string{"kodester"}}).Expect(200)

	s.admin.Create("/products", object{"slug": "forms", "number": 77})
	forms := with(named("a.example.com"), object{"product_id": 77})
	unknownKey.answers(s.licenseCalls(forms)...)
	unknownKey.answers(s.licenseCalls(with(forms, object{"product_id": 1 << 62}))...)
	s.sell(object{"product": "forms", "purchase_code": "forms-1"})
	s.activate(forms).Expect(200)
	deactivated(s.deactivate(forms), "a.example.com", 0)
	succeeds(s.verify(byToken(token, "")), license("a.example.com"))
}

func TestSixtyCallsAMinuteForEachAPIKey(t *testing.T) {
	t.Parallel()
	s := newSeller(t).neighbor("limited", nil)
	s.sell(nil)
	for range 10 {
		for _, r := range s.everyCall() {
			r.Expect(200)
		}
	}
	s.clock.Advance(15 * time.Second)
	for _, r := range s.everyCall() {
		failure{429, "RATE_LIMIT_EXCEEDED", "The limit of 60 calls a minute for this API key is used up."}.answers(r)
		require.Equal(t, "45", r.Header.Get("Retry-After"))
	}
	succeeds(s.newApp().verify(named("")), license())
	s.clock.Advance(45 * time.Second)
	s.verify(named("")).Expect(200)

	limit := func(limits object) {
		s.server.Operator().Patch("/tenants/limited", object{"limits": limits}).Expect(200)
	}
	limit(object{"kodester_per_minute": 2})
	s.verify(object{}).Expect(400)
	s.verify(named("")).Expect(429)
	limit(object{"rate_limiting": false})
	s.verify(named("")).Expect(200)
}

func TestTroubleWithTheDatabaseIsNeverAVerdict(t *testing.T) {
	t.Parallel()
	s := newSeller(t)
	s.sell(nil)
	token, url := s.token("a.example.com"), s.server.Options.DatabaseURL

	testdb.Exec(t, url, `ALTER TABLE devices RENAME TO misplaced`)
	r := s.verify(named(""))
	testdb.Exec(t, url, `ALTER TABLE misplaced RENAME TO devices`)
	failure{500, "SERVER_ERROR", "Something went wrong on the server. Request id: " + r.Header.Get("X-Request-Id") + "."}.answers(r)

	// Until the dropped connections have been replaced, a call may be a 503 of another kind.
	settles := func(text string, call func() testkit.Response) (r testkit.Response) {
		require.EventuallyWithT(t, func(c *assert.CollectT) {
			if r = call(); !assert.Contains(c, r.Body, text) {
				assert.Equal(t, 503, r.Status, r.Body)
			}
		}, time.Minute, 10*time.Millisecond)
		return r
	}

	testdb.Alter(t, url, "SET default_transaction_read_only = on")
	failure{503, "SERVER_ERROR", "The database is read-only at the moment. Nothing was changed."}.answers(
		settles("read-only", func() testkit.Response { return s.activate(named("b.example.com")) }),
		settles("read-only", func() testkit.Response { return s.deactivate(named("a.example.com")) }))
	succeeds(settles("success", func() testkit.Response { return s.verify(byToken(token, "")) }), license("a.example.com"))
	settles("success", func() testkit.Response { return s.info(named("")) })
	settles("success", func() testkit.Response { return s.verifyPurchase(purchaseCode) })
	settles("success", func() testkit.Response { return s.checkPurchase(purchaseCode) })

	testdb.Alter(t, url, "ALLOW_CONNECTIONS false")
	for _, r := range append(s.everyCall(), appOn(s.server.Client, "not-in-the-cache").verify(named(""))) {
		failure{503, "SERVER_ERROR", "The database is unavailable. Try again shortly."}.answers(r)
		require.Equal(t, "1", r.Header.Get("Retry-After"))
	}
	testdb.Alter(t, url, "ALLOW_CONNECTIONS true")
	testdb.Alter(t, url, "RESET default_transaction_read_only")
	settles("success", func() testkit.Response { return s.activate(named("b.example.com")) })
}
