package ipek_test

import (
	"net/http"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// This is about all five protocols. It stands here because iPEK's is the one client that takes some writing.
func TestOneLicenseThroughAllFiveProtocols(t *testing.T) {
	v := newVendor(t)
	product := v.admin.Patch("/products/viewer", object{"apis": []string{"kiwicodes", "ipek", "kodester", "licentra", "chiave"}}).Expect(http.StatusOK)
	number, license := v.sell("SHARED-KEY", object{"max_seats": 5, "device_lock": true})
	kiwicodes := v.admin.NewKiwicodes().On(v.server.Client)
	kodester := v.server.WithToken(v.admin.Create("/credentials", object{"kind": "kodester"}).Text("api_key"))
	secret := v.admin.Create("/credentials", object{"kind": "licentra", "product": "viewer"}).Text("secret")
	const chiave = "/api/v1/acme/licenses/"

	// Each asks for a seat for a device, and says how it went in its own words.
	ask := []func(device string) any{
		func(device string) any {
			return kiwicodes.Post("/license/activate", object{"licenseKey": "shared-key", "productCode": "viewer", "hardwareId": device}).Value("status")
		},
		func(device string) any { return v.activate("shared-key", device).Value("status") },
		func(device string) any {
			return kodester.Post("/v1/license/activate", object{"license_key": "shared-key", "product_id": product.Int("number"), "domain": device}).Value("status")
		},
		func(device string) any {
			return v.server.Post("/api/licenses/validate", object{"appId": product.Text("app_id"), "apiSecret": secret, "licenseKey": "shared-key", "hwid": device}).Value("data.valid")
		},
		func(device string) any {
			return v.server.Post(chiave+"activate", object{"license_key": "shared-key", "machine_id": device}).Status
		},
	}
	devices := []any{"desk-1", pc1, "shop.example.com", "desk-2", "desk-3"}
	for i, granted := range []any{"Active", "OK", "success", true, http.StatusOK} {
		require.Equal(t, granted, ask[i](devices[i].(string)))
	}
	for i, refused := range []any{"NoSeatsAvailable", "ERROR", "error", false, http.StatusForbidden} {
		require.Equal(t, refused, ask[i](pc2))
	}
	require.Equal(t, devices, v.admin.Get(license).Column("seats", "device"))
	require.Equal(t, 5, kiwicodes.Get("/license/check?licenseKey=SHARED-KEY&productCode=viewer&hardwareId=desk-3").Int("currentSeats"))
	require.Equal(t, 5, v.server.Post(chiave+"validate", object{"license_key": "SHARED-KEY"}).Int("activation_count"))
	require.Equal(t, 5, kodester.Get("/v1/license/verify?license_key=SHARED-KEY&product_id=1").Int("data.activation_count"))

	// A seat taken through one protocol is freed through another, and taken through a third.
	v.server.Post(chiave+"deactivate", object{"license_key": "SHARED-KEY", "machine_id": pc1}).Expect(http.StatusOK)
	require.Equal(t, "not_activated", v.check(number, pc1).Text("errorReason"))
	require.Equal(t, "Active", ask[0](pc2))

	history := v.admin.Get("/events?license=" + v.admin.Get(license).Text("id"))
	five := []any{"kiwicodes", "ipek", "kodester", "licentra", "chiave"}
	require.Equal(t, slices.Concat([]any{"native"}, five, five, []any{"chiave", "kiwicodes"}), history.Column("events", "via"))
	require.Equal(t, slices.Concat(
		[]any{"license.issued"}, slices.Repeat([]any{"seat.activated"}, 5), slices.Repeat([]any{"seat.denied"}, 5), []any{"seat.deactivated", "seat.activated"},
	), history.Column("events", "type"))
}

// Kodester's answers have no expiry.
func TestTheExpiryThatClientsAreShownIncludesTheGrace(t *testing.T) {
	v := newVendor(t)
	product := v.admin.Patch("/products/viewer", object{"apis": []string{"kiwicodes", "ipek", "licentra", "chiave"}}).Expect(http.StatusOK)
	number, _ := v.sell("KEY", object{"expires_at": "2030-03-11T09:00:00Z", "grace_days": 3})
	kiwicodes := v.admin.NewKiwicodes().On(v.server.Client)
	secret := v.admin.Create("/credentials", object{"kind": "licentra", "product": "viewer"}).Text("secret")
	require.Equal(t, "OK", v.activate("KEY", pc1).Text("status"))

	// An answer from before the expiry counts too: a client may keep it and go offline.
	for _, day := range []int{10, 14} {
		v.server.Options.Clock.Set(time.Date(2030, 3, day, 9, 0, 0, 0, time.UTC))
		require.Contains(t, v.check(number, pc1).Text("licenseXML"), "<ExpiresAt>2030-03-14T09:00:00Z</ExpiresAt>")
		r := kiwicodes.Get("/license/check?licenseKey=KEY&productCode=viewer&hardwareId=" + pc1)
		require.Equal(t, []any{"Active", "2030-03-14T09:00:00Z"}, []any{r.Value("status"), r.Value("expiryDate")})
		r = v.server.Post("/api/licenses/validate", object{"appId": product.Text("app_id"), "apiSecret": secret, "licenseKey": "KEY"})
		require.Equal(t, "2030-03-14T09:00:00.000Z", r.Text("data.license.expiryDate"))
		r = v.server.Post("/api/v1/acme/licenses/validate", object{"license_key": "KEY"})
		require.Equal(t, []any{true, "2030-03-14"}, []any{r.Value("valid"), r.Value("expiration_date")})
	}
}
