package client_test

import (
	"crypto/ed25519"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/internal/testing/testdb"
	"github.com/seatledger/seatledger/internal/testing/testkit"
)

func TestMain(m *testing.M) { testdb.Main(m) }

type object = testkit.JSON

const (
	base = "/ledger/v1/client/vendor/"
	day  = 24 * time.Hour
)

// vendor is a tenant whose product "app" has leases of a minute and the entitlement "core".
type vendor struct {
	*testkit.Server
	api   testkit.Tenant
	clock *testdb.Clock
}

func newVendor(t *testing.T) vendor {
	t.Parallel()
	v := vendor{clock: testdb.NewClock("2027-03-01T12:00:00Z")}
	v.Server = testkit.Start(t, testkit.Options{Clock: v.clock})
	v.api = v.NewTenant("vendor", nil)
	v.api.Create("/products", object{"slug": "app", "lease_seconds": 60, "entitlements": []string{"core"},
		"apis": []string{"native", "kiwicodes", "kodester", "licentra", "chiave"}})
	return v
}

func with(o object, more ...object) object {
	for _, m := range more {
		maps.Copy(o, m)
	}
	return o
}

// sell issues a license, and returns its path in the native API.
func (v vendor) sell(key string, terms object) string {
	return "/licenses/" + v.api.Create("/licenses", with(object{"product": "app", "key": key}, terms)).Text("id")
}

func (v vendor) call(action, key, device string, more ...object) testkit.Response {
	return v.Post(base+action, with(object{"key": key, "device": device}, more...))
}

// outcome is an answer's status and reason.
func outcome(r testkit.Response) string {
	reason, _ := r.Value("reason").(string)
	return strings.TrimSpace(fmt.Sprint(r.Status, " ", reason))
}

func (v vendor) keys() (set jose.JSONWebKeySet) {
	require.NoError(v.T, json.Unmarshal([]byte(v.Get(base+"jwks.json").Expect(http.StatusOK).Body), &set))
	return set
}

func signedBy(key jose.JSONWebKey, nonce string, r testkit.Response) bool {
	signature, _ := base64.StdEncoding.DecodeString(r.Header.Get("Seatledger-Signature"))
	return r.Header.Get("Seatledger-Key-Id") == key.KeyID && ed25519.Verify(key.Key.(ed25519.PublicKey), []byte(nonce+"\n"+r.Body), signature)
}

func TestASeatFromActivationToRelease(t *testing.T) {
	v := newVendor(t)
	license := v.sell("KEY", object{"floating": true, "entitlements": []string{"export", "core"}, "expires_at": "2027-06-01T00:00:00Z"})
	v.call("activate", "key", "a", object{"nonce": "n-1"}).Is(http.StatusOK, `{
		"valid": true, "action": "activate", "key": "key", "device": "a", "nonce": "n-1", "at": "2027-03-01T12:00:00Z",
		"license": {"id": "`+strings.TrimPrefix(license, "/licenses/")+`", "product": "app", "status": "active", "max_seats": 1, "seats_used": 1,
			"floating": true, "trial": false, "tier": null, "expires_at": "2027-06-01T00:00:00Z", "good_until": "2027-06-01T00:00:00Z",
			"in_grace": false, "entitlements": ["core", "export"], "meters": {}, "plan": null, "test": false, "support_expires_at": null},
		"seat": {"activated_at": "2027-03-01T12:00:00Z", "lease_seconds": 60, "lapses_at": "2027-03-01T12:01:00Z"}}`)
	for _, step := range [][3]string{
		{"activate", "b", "409 no_seats_free"}, {"check", "b", "200 no_seat_held"}, {"heartbeat", "b", "409 no_seat_held"},
		{"check", "a", "200"}, {"heartbeat", "a", "200"}, {"deactivate", "a", "200"}, {"deactivate", "a", "200"}, {"activate", "b", "200"},
	} {
		require.Equal(t, step[2], outcome(v.call(step[0], "KEY", step[1])), step)
	}
	v.api.Post(license+"/suspend", nil)
	require.Equal(t, "409 suspended", outcome(v.call("heartbeat", "KEY", "b")))
	require.Equal(t, "key-holder", v.api.Get("/events?type=seat.activated").Text("events.0.actor"))

	v.api.Create("/products", object{"slug": "closed"})
	v.api.Create("/licenses", object{"product": "closed", "key": "CLOSED"})
	v.api.Delete(license)
	for _, key := range []string{"KEY", "CLOSED", "NONE"} {
		v.call("check", key, "b").Is(http.StatusNotFound, `{"valid": false, "reason": "unknown_license", "detail": "No license has this key.",
			"action": "check", "key": "`+key+`", "device": "b", "at": "2027-03-01T12:00:00Z"}`)
	}
}

func TestAnswersAreSignedAndARotationBreaksNoShippedApp(t *testing.T) {
	v := newVendor(t)
	v.sell("KEY", nil)
	shipped := v.keys().Keys[0]
	for _, key := range []string{"KEY", "NONE"} {
		answer := v.call("activate", key, "a", object{"nonce": "once"})
		require.True(t, signedBy(shipped, "once", answer))
		require.False(t, signedBy(shipped, "twice", answer))
		answer.Body = strings.Replace(answer.Body, `"a"`, `"b"`, 1)
		require.False(t, signedBy(shipped, "once", answer))
	}
	v.NewTenant("other", nil)
	require.NotContains(t, v.Get("/ledger/v1/client/other/jwks.json").Body, shipped.KeyID)
	require.Equal(t, "404 unknown_license", outcome(v.Post("/ledger/v1/client/other/check", object{"key": "KEY", "device": "a"})))

	v.api.Create("/signing-keys", nil)
	require.True(t, signedBy(v.keys().Keys[0], "", v.call("check", "KEY", "a")))
	require.True(t, signedBy(shipped, "", v.call("check", "KEY", "a", object{"key_id": shipped.KeyID})))
	v.api.Delete("/signing-keys/2").Expect(http.StatusConflict)
	require.Equal(t, []any{"retired", "current"}, v.api.Delete("/signing-keys/1").Column("signing_keys", "status"))
	v.call("check", "KEY", "a", object{"key_id": shipped.KeyID}).Expect(http.StatusUnprocessableEntity)
	require.Len(t, v.keys().Keys, 1)
}

func TestEntitlementsHaveAHistory(t *testing.T) {
	v := newVendor(t)
	license := v.sell("KEY", object{"entitlements": []string{"export"}})
	v.clock.Advance(time.Hour)
	v.api.Patch("/products/app", object{"entitlements": []string{"sync"}}).Expect(http.StatusOK)
	require.Equal(t, []any{"sync"}, v.api.Patch(license, object{"entitlements": []string{}}).List("entitlements"))
	require.Equal(t, []any{"core", "export"}, v.api.Get(license+"?as_of=2027-03-01T12:30:00Z").List("entitlements"))
	v.api.Patch(license, object{"entitlements": []string{"two words"}}).Expect(http.StatusUnprocessableEntity)
}

func TestBadInputAndGuessing(t *testing.T) {
	v := newVendor(t)
	v.sell("KEY", object{"meters": object{"jobs": object{"limit": 5}}})
	for _, bad := range []object{
		{"key": ""}, {"key": 5}, {"device": ""}, {"device": "a\x00"}, {"nonce": "two\nlines"}, {"nonce": strings.Repeat("n", 257)}, {"meter": ""},
		{"amount": 0}, {"amount": -1}, {"amount": 1.5}, {"amount": 1 << 62},
	} {
		refused := v.call("consume", "KEY", "a", object{"meter": "jobs"}, bad).Expect(http.StatusUnprocessableEntity)
		require.Contains(t, bad, refused.Text("field"))
	}
	v.call("checkout", "KEY", "a", object{"seconds": -1}).Expect(http.StatusUnprocessableEntity)
	v.Post(base+"activate", "{").Expect(http.StatusBadRequest)
	v.Post("/ledger/v1/client/nobody/check", object{}).Expect(http.StatusNotFound)
	require.Len(t, v.api.Get("/events").List("events"), 4)

	require.Equal(t, map[int]int{404: 30, 429: 70}, race(100, func(i int) testkit.Response {
		return v.With("Idempotency-Key", "k").Post(base+"activate", object{"key": fmt.Sprint("guess", i), "device": "a"})
	}))
	require.Equal(t, "60", v.call("check", "KEY", "a").Expect(http.StatusTooManyRequests).Header.Get("Retry-After"))
	var kept int
	require.NoError(t, v.DB.Bulk.QueryRow(t.Context(), `SELECT count(*) FROM idempotency_records`).Scan(&kept))
	require.Zero(t, kept, "a stranger leaves nothing behind")
}
