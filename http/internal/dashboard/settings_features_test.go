package dashboard_test

import (
	"net/http"
	"net/http/httptest"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/internal/testing/testkit"
)

func TestAProductsFeaturesAndClientSnippet(t *testing.T) {
	v := newVendor(t)
	owner := v.SignIn("vendor", "owner")
	const path = "/settings/products/app/edit"
	require.NotContains(t, owner.Get(path).Expect(http.StatusOK).Body, "curl")
	requireWords(t, owner.Submit(path, "name", "App", "offline_days", "366").Expect(http.StatusUnprocessableEntity), "Offline use must be between 0 and 365")
	pathAfter(owner.Submit(path, "name", "App", "apis", "native", "entitlements", "view,print", "grace_days", "3", "trial_days", "14", "offline_days", ""))
	pathAfter(owner.Submit(path, "name", "App", "apis", "native"))
	product := v.api.Get("/products/app")
	require.Equal(t, []any{"print", "view"}, product.List("entitlements"))
	require.Equal(t, []int{3, 14, 0}, []int{product.Int("grace_days"), product.Int("trial_days"), product.Int("offline_days")})

	call := regexp.MustCompile(`curl -sS 'http://[^/]+([^']+)'.* -d '([^']+)'`).FindStringSubmatch(owner.Get(path).Words())
	license := v.sellLicense(object{"key": "YOUR-LICENSE-KEY"})
	v.With("Content-Type", "application/json").Post(call[1], call[2]).Expect(http.StatusOK)
	requireWords(t, owner.Get(license.page), "my-laptop took a seat")
	keyID := v.Get("/ledger/v1/client/vendor/jwks.json").Text("keys.0.kid")
	require.Equal(t, 3, strings.Count(owner.Get(path).Words(), keyID), "each language's snippet has the keys")

	require.NotContains(t, owner.Get(license.page).Words(), "shared id")
	shared := v.sellLicense(object{"seats": []object{{"device": "Default string"}}})
	requireWords(t, owner.Get(shared.page), "shared id")
	pathAfter(owner.Submit(path, "name", "App", "portal_offline_days", "90", "free_development_sites", "2", "refuse_placeholder_devices", "on"))
	product = v.api.Get("/products/app")
	require.Equal(t, []any{90, 2, true}, []any{product.Int("portal_offline_days"), product.Int("free_development_sites"), product.Value("refuse_placeholder_devices")})
}

func TestRotatingAndRetiringSigningKeys(t *testing.T) {
	v := newVendor(t)
	owner := v.SignIn("vendor", "owner")
	const path = "/settings/signing-keys"
	published := func() []any { return v.Get("/ledger/v1/client/vendor/jwks.json").Column("keys", "x") }
	owner.Submit(path + "/1/retire").Expect(http.StatusConflict)
	owner.Submit(path + "/x/retire").Expect(http.StatusNotFound)
	for range 2 {
		pathAfter(owner.Submit(path, "once", "1"))
	}
	keys := published()
	require.Len(t, keys, 2)
	page := owner.Get(path)
	requireWords(t, page, "Key 2 signs "+keys[0].(string), "Key 1 published "+keys[1].(string))
	requireWords(t, owner.Get(v.sellLicense(object{}).page+"/checkout"), "Key 2, the current one")

	retire, support := labelledPath(page, "Retire"), v.SignIn("vendor", "support")
	support.Submit(path).Expect(http.StatusForbidden)
	support.Submit(retire).Expect(http.StatusForbidden)
	requireWords(t, owner.Get(retire), "This cannot be undone")
	requireWords(t, owner.Get(pathAfter(owner.Submit(retire))), "Key 1 retired")
	require.Equal(t, keys[:1], published())
	requireWords(t, owner.Get("/events"), "rotated to signing key 2", "retired signing key 1")
}

func TestAWebhookFromItsSecretToItsDeletion(t *testing.T) {
	t.Parallel()
	var mended atomic.Bool
	receiver := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		if !mended.Load() {
			w.WriteHeader(http.StatusInternalServerError)
		}
	}))
	t.Cleanup(receiver.Close)
	v := vendor{Server: testkit.Start(t, testkit.Options{PrivateWebhooks: true})}
	v.api = v.NewTenant("vendor", nil)
	v.api.Create("/products", object{"slug": "app"})
	owner := v.SignIn("vendor", "owner")

	const list = "/settings/webhooks"
	refused := owner.Submit(list+"/new", "url", "nowhere", "types", "license.issued").Expect(http.StatusUnprocessableEntity)
	requireWords(t, refused, "The address must be an http or https address")
	require.Contains(t, refused.Body, `value="license.issued" checked`)
	fields := []string{"url", receiver.URL + "/hidden-path/<b>", "types", "license.issued", "once", "1"}
	created := owner.Submit(list+"/new", fields...).Expect(http.StatusOK)
	require.Contains(t, created.Body, `data-copy="whsec_`)
	require.Equal(t, list, pathAfter(owner.Submit(list+"/new", fields...)))
	require.Len(t, v.api.Get("/webhooks").List("webhooks"), 1)

	path := labelledPath(created, "Done")
	await := func(query, text string) {
		require.Eventually(t, func() bool { return strings.Contains(owner.Get(path+query).Words(), text) }, time.Minute, 50*time.Millisecond, text)
	}
	v.sellLicense(object{})
	await("?status=pending", "Answered 500")
	position := regexp.MustCompile(`value="(\d+)" aria-label="Resend`).FindStringSubmatch(owner.Get(path).Body)[1]
	mended.Store(true)
	pathAfter(owner.Submit(path, "position", position))
	await("?status=delivered", "Answered 200")
	owner.Submit(path, "position", "x").Expect(http.StatusNotFound)
	owner.Get(path + "?status=lost").Expect(http.StatusUnprocessableEntity)

	v.NewTenant("other", nil)
	support, stranger := v.SignIn("vendor", "support"), v.SignIn("other", "owner")
	for _, step := range []string{"", "/switch", "/edit", "/delete"} {
		require.NotRegexp(t, `whsec_|<b>`, owner.Get(path+step).Expect(http.StatusOK).Body)
		support.Submit(path + step).Expect(http.StatusForbidden)
		stranger.Submit(path + step).Expect(http.StatusNotFound)
	}

	pathAfter(owner.Submit(path+"/switch", "disabled", "on"))
	owner.Submit(path, "position", "0").Expect(http.StatusConflict)
	pathAfter(owner.Submit(path+"/edit", "url", receiver.URL+"/hidden-path"))
	requireWords(t, owner.Get(list), "/hidden-path All but heartbeats and counts off")
	pathAfter(owner.Submit(path + "/switch"))
	pathAfter(owner.Submit(path + "/delete"))
	require.Empty(t, v.api.Get("/webhooks").List("webhooks"))
	events := support.Get("/events")
	requireWords(t, events, "added a webhook for “license issued”", "switched a webhook off", "changed a webhook’s events", "switched a webhook on", "deleted a webhook")
	require.NotContains(t, events.Body, "hidden-path")
}
