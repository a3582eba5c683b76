package chiave_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/internal/testing/testkit"
)

func TestCreationNeedsOnlyAnEmail(t *testing.T) {
	v := newVendor(t, nil)
	for i, c := range []struct {
		email    string
		customer int
	}{{buyer, 1}, {" Buyer@EXAMPLE.com ", 1}, {"other+tag@example.com", 2}} {
		created := v.shop.create(object{"customer_email": c.email, "tier": nil, "expiration_days": nil})
		key := created.Expect(201).Text("license_key")
		answers(created, 201, object{"license_key": key, "license_id": i + 1, "customer_id": c.customer, "expiration_date": nil, "status": "ACTIVE"})
		validates(v.validate(key))
	}
}

func TestCreationPicksAProduct(t *testing.T) {
	v := newVendor(t, nil)
	productOf := func(fields object) string {
		return v.shop.info(v.shop.create(fields).Expect(201).Text("license_key")).Text("product_slug")
	}
	v.admin.Create("/products", object{"slug": "second"})
	require.Equal(t, "app", productOf(nil))
	fails(v.shop.create(object{"product_slug": "third"}), 400, "product_slug names no product")

	const off = "Product second is not served by Chiave. Add chiave to its apis, with PATCH /ledger/v1/products/second or seatledger product update second --apis."
	fails(v.shop.create(object{"product_slug": "second"}), 400, off)
	v.admin.Patch("/tenant", object{"default_product": "second"}).Expect(200)
	fails(v.shop.create(nil), 400, off)
	v.admin.Patch("/products/second", object{"apis": served}).Expect(200)
	require.Equal(t, "second", productOf(nil))
	require.Equal(t, "app", productOf(object{"product_slug": "app"}))

	apiKey := v.server.NewTenant("empty", nil).Create("/credentials", object{"kind": "chiave"}).Text("api_key")
	fails(v.at(v.server, "empty").as(apiKey).create(nil), 400, "The tenant has no product yet. Create one with chiave among its apis.")
}

func TestAnAPIKeyWorksOnlyUnderItsOwnTenant(t *testing.T) {
	v := newVendor(t, nil)
	v.sell("KEY-1", nil)
	rival := vendorOn(v.server, "rival", nil)
	rival.shop.requireUnknown("KEY-1")
	kodester := v.admin.Create("/credentials", object{"kind": "kodester"}).Text("api_key")
	for _, wrong := range []client{rival.shop.at(v.server, "acme"), v.shop.at(v.server, "rival"), v.as("chi_sk_wrong"), v.as(v.admin.Token), v.as(kodester)} {
		for _, r := range wrong.manage("KEY-1") {
			fails(r, 401, "Invalid API key.")
		}
	}
	for _, none := range []client{v.client, {v.With("Authorization", "Basic YTpi")}} {
		for _, r := range none.manage("KEY-1") {
			fails(r, 401, "Missing API key. Send it as Authorization: Bearer KEY.")
			require.Equal(t, "Bearer", r.Header.Get("WWW-Authenticate"))
		}
	}
	validates(v.as("chi_sk_wrong").validate("KEY-1"))

	for _, slug := range []string{"nobody", "a%00b", "%ff"} {
		responses := v.shop.at(v.server, slug).everything("KEY-1")
		notFound(responses[0], "No tenant has this slug.")
		for _, r := range responses[1:] {
			fails(r, 404, "No tenant has this slug.")
		}
	}
}

func TestFiveAPIKeysAtMost(t *testing.T) {
	v := newVendor(t, nil)
	v.sell("KEY-1", nil)
	newKey := func(int) testkit.Response { return v.admin.Post("/credentials", object{"kind": "chiave"}) }
	require.Equal(t, map[int]int{201: 4, 409: 6}, race(10, newKey))
	v.shop.info("KEY-1").Expect(200)
	v.admin.Delete("/credentials/" + v.admin.Get("/credentials").Text("credentials.1.id")).Expect(200)
	fails(v.shop.info("KEY-1"), 401, "Invalid API key.")
	v.as(newKey(0).Expect(201).Text("api_key")).info("KEY-1").Expect(200)
	newKey(0).Expect(409)
}

func TestShippedKeysAndNumbersKeepWorking(t *testing.T) {
	const key = "Old/Key 1"
	v := newVendor(t, nil)
	v.admin.Create("/credentials", object{"kind": "chiave", "api_key": "chi_sk_shipped"})
	v.sell(key, object{"number": 700, "seats": []object{{"device": "pc-1", "computer_name": "Desk"}}})
	shop := v.as("chi_sk_shipped")
	answers(shop.info("old/key1"), 200, plainTerms, object{
		"license_key": key, "license_id": 700, "product_slug": "app", "customer_email": nil, "created_at": "2030-03-10T09:00:00",
		"activation_count": 1, "can_activate": false, "activations": []object{
			{"machine_id": "pc-1", "machine_name": "Desk", "activated_at": "2030-03-10T09:00:00", "last_seen_at": "2030-03-10T09:00:00", "is_active": true},
		},
	})
	activates(v.activate(key, "pc-1"), 1, true)
	require.Equal(t, 701, shop.create(nil).Int("license_id"))
}
