package native_test

import (
	"net/url"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

func TestALicenseFromIssueToDeletion(t *testing.T) {
	t.Parallel()
	v := newVendor(t)
	issued := v.Create("/licenses", object{
		"product": "app", "key": "KEY-1", "purchase_code": "CODE-1", "number": 70, "max_seats": 3, "floating": true, "device_lock": true,
		"expires_at": "2030-04-01T00:00:00Z", "support_expires_at": "2030-06-30", "tier": "pro", "license_type": "site", "note": "by phone",
		"customer": object{"name": "Test Buyer", "email": "buyer@example.com", "company": "Example Studio"},
		"seats":    []object{{"device": "pc-1", "user_name": "Test User"}},
	})
	want := object{
		"id": issued.Text("id"), "number": 70, "key": "KEY-1", "purchase_code": "CODE-1", "product": "app", "status": "active",
		"suspensions": []any{}, "max_seats": 3, "seats_used": 1, "floating": true, "device_lock": true, "fixed_devices": false,
		"expires_at": "2030-04-01T00:00:00Z", "support_expires_at": "2030-06-30T23:59:59.999999Z", "tier": "pro", "license_type": "site",
		"note": "by phone", "created_at": start, "updated_at": start,
		"seats": []object{{
			"number": 1, "device_number": 1, "device": "pc-1", "user_name": "Test User",
			"activated_at": start, "last_seen_at": start, "offline_until": nil, "lapses_at": "2030-03-10T09:15:00Z",
		}},
		"customer": object{
			"id": issued.Text("customer.id"), "number": 1, "name": "Test Buyer", "email": "buyer@example.com", "company": "Example Studio",
			"licenses": 1, "created_at": start, "erased_at": nil,
		},
		"term_days": 0, "started_at": nil, "grace_days": 0, "in_grace": false, "trial": false,
		"entitlements": []any{}, "own_entitlements": []any{}, "meters": object{},
		"plan": nil, "quantity": nil, "stripe_subscription": nil, "suspends_at": nil, "test": false,
	}
	license := "/licenses/" + issued.Text("id")
	is(issued, 201, want)
	is(v.Get(license), 200, want)
	is(v.Patch(license, object{"expires_at": nil, "max_seats": nil, "customer": nil, "note": nil}), 200, want)
	is(v.Patch(license, object{"max_seats": 4, "support_expires_at": "never"}), 200, with(want, object{"max_seats": 4, "support_expires_at": nil}))

	has(v.Post(license+"/suspend", object{"reason": "unpaid"}), 200, object{"status": "suspended", "suspensions.0": "manual", "seats_used": 1})
	has(v.Post(license+"/resume", object{"cause": "dispute"}), 200, object{"status": "suspended"})
	has(v.Post(license+"/resume", nil), 200, object{"status": "active"})
	has(v.Post(license+"/renew", object{"days": 10}), 200, object{"expires_at": "2030-04-11T00:00:00Z"})
	v.clock.Advance(61 * 24 * time.Hour)
	has(v.Get(license), 200, object{"status": "expired", "seats_used": 0})
	has(v.Post(license+"/renew", object{"days": 1}), 200, object{"status": "active", "expires_at": "2030-05-11T09:00:00Z"})
	has(v.Patch(license, object{"expires_at": "never"}), 200, object{"expires_at": nil})
	refused(v.Post(license+"/renew", object{"days": 1}), 409, "never expires")

	has(v.Post(license+"/seats", object{"device": "pc-2"}), 201, object{"seats_used": 1})
	has(v.Post(license+"/revoke", nil), 200, object{"status": "revoked", "seats_used": 0})
	refused(v.Post(license+"/resume", nil), 409, "final")
	refused(v.Patch(license, object{"max_seats": 5}), 409, "final")
	refused(v.Post(license+"/seats", object{"device": "pc-2"}), 409, "revoked")
	has(v.Post(license+"/refund", nil), 200, object{"status": "refunded"})
	has(v.Delete(license), 200, object{"status": "deleted"})
	refused(v.Post(license+"/revoke", nil), 409, "final")
}

func TestStaffReleaseASeatWhateverItsDeviceIsCalled(t *testing.T) {
	t.Parallel()
	v := newVendor(t)
	license := v.issue(object{"max_seats": 2, "seats": []object{{"device": "stays"}}})
	// A client chooses its own device id. ".." must not turn a release into DELETE /licenses/{id}.
	for _, device := range []string{"..", ".", "a/b", "a//b", "../..", "a+b c", "50%", "?#", "机器"} {
		v.Create(license+"/seats", object{"device": device})
		has(v.Delete(license+"/seats/"+url.PathEscape(device)), 200, object{"status": "active", "seats_used": 1, "seats.0.device": "stays"})
		v.Create("/blacklist", object{"device": device})
		refused(v.Post(license+"/seats", object{"device": device}), 409, "blacklisted")
		has(v.Delete("/blacklist/"+url.PathEscape(device)), 200, object{"device": device, "blacklisted": false})
	}
	refused(v.Delete(license+"/seats/"), 404, "no such route")
	refused(v.Delete(license+"/seats/gone"), 404, "no such seat")
	v.Create(license+"/seats", object{"device": "second"})
	refused(v.Post(license+"/seats", object{"device": "third"}), 409, "Every seat")
	has(v.Delete(license+"/seats"), 200, object{"seats_used": 0})
}

func TestWhatIsBroughtMustBeFree(t *testing.T) {
	t.Parallel()
	v := newVendor(t)
	rival := v.neighbor("rival")
	brought := object{
		"key": "KEY-1", "number": 500, "purchase_code": "CODE-1",
		"seats": []object{{"domain": "https://WWW.Example.com:8443/shop", "activation_token": "token-1"}},
	}
	has(v.Get(v.issue(brought)), 200, object{"seats.0.device": "example.com"})
	has(v.Get(v.issue(nil)), 200, object{"number": 501, "max_seats": 1, "expires_at": nil, "customer": nil})
	before := v.history()
	for cause, taken := range map[string]object{
		"key": {"key": " key\u20131"}, "number": {"number": 500}, "purchase_code": {"purchase_code": "code-1"},
		"activation_token": {"seats": []object{{"domain": "example.org", "activation_token": "token-1"}}},
		"Every seat":       {"seats": []object{{"device": "pc-1"}, {"device": "pc-2"}}},
	} {
		refused(v.Post("/licenses", with(taken, object{"product": "app"})), 409, cause)
	}
	require.Equal(t, before, v.history())
	rival.issue(brought)

	for _, slug := range []string{"first", "second"} {
		v.Create("/products", object{"slug": slug, "apis": []string{"portal"}})
	}
	v.issue(object{"product": "first", "key": "KEY-1"})
	refused(v.Post("/licenses", object{"product": "second", "key": "KEY-1"}), 409, "key alone")
	refused(v.Patch("/products/app", object{"apis": []string{"native"}}), 409, "same key")

	const appID = "0123456789abcdef01234567"
	has(v.Post("/products", object{"slug": "moved", "number": 42, "app_id": appID}), 201, object{"number": 42, "app_id": appID})
	refused(v.Post("/products", object{"slug": "moved"}), 409, "slug")
	refused(v.Post("/products", object{"slug": "other", "number": 42}), 409, "number")
	rival.Create("/products", object{"slug": "moved", "number": 42})
	for _, tenant := range []vendor{v, rival} {
		refused(tenant.Post("/products", object{"slug": "other", "app_id": "0123456789ABCDEF01234567"}), 409, "app_id")
	}

	for _, keys := range []object{
		{"kind": "kiwicodes", "api_key": "kc_pub_1", "secret": "kc_sec_1"}, {"kind": "native", "role": "owner", "token": "brought-token"},
		{"kind": "kodester", "api_key": "brought-key"}, {"kind": "chiave", "api_key": "chi_sk_brought"},
	} {
		created := v.Post("/credentials", keys)
		has(created, 201, keys)
		refused(v.Post("/credentials", keys), 409, "already has this key")
		refused(rival.Post("/credentials", keys), 409, "already has this key")
		spare := rival.Create("/credentials", object{"kind": keys["kind"], "role": keys["role"]})
		refused(rival.Post("/credentials/"+spare.Text("id")+"/rotate", keys), 409, "already has this key")
		v.Delete("/credentials/" + created.Text("id")).Expect(200)
		rival.Create("/credentials", keys)
	}
	has(v.WithToken("brought-token").Get("/tenant"), 200, object{"slug": "rival"})
}

func TestCustomers(t *testing.T) {
	t.Parallel()
	v := newVendor(t)
	first := v.issue(object{"customer": object{"email": "Buyer@example.com", "name": "Test Buyer"}})
	second := v.issue(object{"customer": object{"email": "buyer@EXAMPLE.com"}})
	v.issue(object{"customer": object{"email": "other@example.com"}})
	customer := "/customers/" + v.Get(first).Text("customer.id")

	has(v.Patch(customer, object{"company": "Example Studio"}), 200, object{"name": "Test Buyer", "licenses": 2})
	has(v.Get(second), 200, object{"customer.company": "Example Studio"})
	refused(v.Patch(customer, object{"email": "OTHER@example.com"}), 409, "another customer")
	has(v.Patch(second, object{"customer": object{"email": "other@example.com"}}), 200, object{"customer.number": 2})
	has(v.Get(customer), 200, object{"licenses": 1})
	require.Equal(t, []any{1.0}, v.Get("/customers?email=BUYER@example.com").Column("customers", "number"))
}
