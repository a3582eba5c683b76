package native_test

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestTenantsAndTheirLimits(t *testing.T) {
	t.Parallel()
	v := newVendor(t)
	operator := v.Root.Operator()
	limit := func(limits object) { operator.Patch("/tenants/acme", object{"limits": limits}).Expect(200) }
	tenant := operator.Get("/tenants/acme")
	is(tenant, 200, object{
		"id": tenant.Text("id"), "slug": "acme", "name": "acme", "standing": "good", "default_product": "app", "created_at": start,
		"support_email": nil, "support_url": nil, "renew_url": nil,
		"mail": object{"expiry_reminder": false, "key_on_purchase": false, "lost_key": false, "member_links": false},
		"limits": object{
			"tier": nil, "monthly_calls": nil, "max_licenses": nil, "max_customers": nil, "rate_limiting": true,
			"kodester_per_minute": 60, "licentra_per_minute": 100, "chiave_per_minute": 600, "guesses_per_minute": 30,
		},
	})
	v.Get("/tenant").Is(200, tenant.Body)
	refused(operator.Post("/tenants", object{"slug": "acme"}), 409, "taken")
	refused(operator.Get("/tenants/nobody"), 404, "no such tenant")
	refused(v.Patch("/tenant", object{"limits": object{"tier": 3}}), 403, "Only the operator")
	refused(v.Patch("/tenant", object{"standing": "good"}), 403, "Only the operator")

	limit(object{"tier": 1, "max_licenses": 2, "max_customers": 1})
	limit(object{"monthly_calls": 7, "max_licenses": nil})
	v.Get("/quota").Is(200, `{"month": "2030-03", "calls": 0, "limit": 7}`)
	limit(object{"monthly_calls": "none"})
	v.Get("/quota").Is(200, `{"month": "2030-03", "calls": 0, "limit": 10000}`)

	license := v.issue(object{"customer": object{"email": "one@example.com"}})
	refused(v.Post("/licenses", object{"product": "app", "customer": object{"email": "two@example.com"}}), 403, "limit of 1 customers")
	refused(v.Post("/licenses/batch", object{"product": "app", "count": 2}), 403, "limit of 2 licenses")
	v.Delete(license).Expect(200)
	v.Create("/licenses/batch", object{"product": "app", "count": 2})
	limit(object{"max_licenses": "none"})
	v.issue(nil)
}

func TestProducts(t *testing.T) {
	t.Parallel()
	v := newVendor(t)
	product := v.Get("/products/app")
	require.Regexp(t, `^[0-9a-f]{24}$`, product.Text("app_id"))
	want := object{
		"slug": "app", "name": "app", "number": 1, "app_id": product.Text("app_id"), "apis": []string{"kiwicodes", "ipek", "kodester", "licentra"},
		"lease_seconds": 900, "portal_releases": 3, "key_mask": "xxxxxx-xxxxxx-xxxxxx-xxxxxx-xxxxxx", "license_per_minute": 10, "app_per_minute": nil,
		"monthly_validations": nil, "auto_suspend": false, "license_xml_template": "", "suspended": false, "created_at": start,
		"entitlements": []any{}, "grace_days": 0, "trial_days": 0, "offline_days": 7, "past_due_days": 14,
		"portal_offline_days": 0, "refuse_placeholder_devices": false, "free_development_sites": 0,
	}
	is(product, 200, want)
	changes := object{"name": "The App", "lease_seconds": 1, "key_mask": "APP-#########", "monthly_validations": 5}
	is(v.Patch("/products/app", changes), 200, with(want, changes))
	is(v.Get("/products"), 200, object{"products": []object{with(want, changes)}})
	has(v.Get("/quota?product=app"), 200, object{"limit": 5})
	for _, key := range v.Create("/licenses/batch", object{"product": "app", "count": 3}).Column("licenses", "key") {
		require.Regexp(t, `^APP-\d{9}$`, key)
	}
	v.Create("/products", object{"slug": "second"})
	has(v.Patch("/tenant", object{"default_product": "second"}), 200, object{"default_product": "second"})
}

func TestSecretsAreShownOnce(t *testing.T) {
	t.Parallel()
	v := newVendor(t)
	for _, c := range []struct {
		request       object
		field, prefix string
	}{
		{object{"kind": "native", "role": "support"}, "token", "sl_"},
		{object{"kind": "kiwicodes"}, "secret", "kc_sec_"},
		{object{"kind": "kodester"}, "api_key", "kod_"},
		{object{"kind": "chiave"}, "api_key", "chi_sk_"},
		{object{"kind": "licentra", "product": "app"}, "secret", ""},
	} {
		created := v.Create("/credentials", c.request)
		credential := "/credentials/" + created.Text("id")
		first, second := created.Text(c.field), v.Post(credential+"/rotate", nil).Expect(200).Text(c.field)
		require.NotEqual(t, first, second)
		later := v.Get("/credentials").Body + v.Delete(credential).Expect(200).Body + v.Get("/events").Body + v.server.Log()
		for _, secret := range []string{first, second} {
			require.Regexp(t, "^"+c.prefix+"[0-9a-f]{48}$", secret)
			require.NotContains(t, later, secret)
		}
		refused(v.Post(credential+"/rotate", nil), 409, "revoked")
	}
	for range 5 {
		v.Create("/credentials", object{"kind": "chiave"})
	}
	refused(v.Post("/credentials", object{"kind": "chiave"}), 409, "5 live Chiave keys")

	rotated := v.Post("/credentials/"+v.Get("/credentials").Text("credentials.0.id")+"/rotate", nil).Expect(200)
	v.Get("/tenant").Expect(401)
	v.WithToken(rotated.Text("token")).Get("/tenant").Expect(200)
}
