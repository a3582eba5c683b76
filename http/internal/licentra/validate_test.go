package licentra_test

import (
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/internal/testing/testkit"
)

const (
	unknownApp  = "0123456789abcdef01234567"
	wrongSecret = "Invalid credentials: this is not an API secret of the app."
)

func TestALicenseThroughItsLife(t *testing.T) {
	v := newVendor(t, unlimited, nil)
	invalid(v.validate("KEY-1"), "license_not_found")
	license := v.sell("KEY-1", nil)
	shows(v.validate("KEY-1"), license, nil)
	shows(v.validate(" key\u2013\u200b1\n"), license, nil)

	v.clock.Advance(time.Hour)
	v.admin.Patch(license, object{"note": `<b>"paid"</b>`, "expires_at": "2030-03-10", "max_seats": 5}).Expect(200)
	changed := object{"note": `<b>"paid"</b>`, "expiryDate": "2030-03-10T23:59:59.999Z", "hwidLimit": 5, "updatedAt": "2030-03-10T10:00:00.123Z"}
	shows(v.validate("KEY-1"), license, changed)
	v.clock.Set(time.Date(2030, 3, 10, 23, 59, 59, 0, time.UTC))
	valid(v.validate("KEY-1"))
	v.clock.Advance(time.Second)
	invalid(v.validate("KEY-1"), "license_expired")

	v.admin.Post(license+"/renew", object{"days": 1}).Expect(200)
	v.admin.Post(license+"/suspend", nil).Expect(200)
	invalid(v.validate("KEY-1"), "license_not_active")
	v.admin.Post(license+"/resume", nil).Expect(200)
	valid(v.validate("KEY-1"))
	for _, end := range []string{"/revoke", "/refund"} {
		v.admin.Post(license+end, nil).Expect(200)
		invalid(v.validate("KEY-1"), "license_not_active")
	}
	v.admin.Delete(license).Expect(200)
	invalid(v.validate("KEY-1"), "license_not_found")
}

func TestDeviceLock(t *testing.T) {
	v := newVendor(t, unlimited, nil)
	license := v.sell("KEY-1", object{"max_seats": 2, "floating": true})
	shows(v.validateOn("KEY-1", "ignored"), license, object{"hwidLimit": 2})

	v.admin.Patch(license, object{"device_lock": true}).Expect(200)
	holds := func(r testkit.Response, hwids ...string) {
		t.Helper()
		shows(r, license, object{"hwidLocked": true, "hwidLimit": 2, "hwids": hwids})
	}
	for _, none := range []any{nil, "", "  "} {
		invalid(v.send(object{"hwid": none}), "hwid_required")
	}
	longest := strings.Repeat("é", 256)
	holds(v.validateOn("KEY-1", "pc-1"), "pc-1")
	holds(v.validateOn("KEY-1", " pc-1 "), "pc-1")
	holds(v.validateOn("KEY-1", longest), "pc-1", longest)
	invalid(v.validateOn("KEY-1", "pc-3"), "hwid_limit_reached")
	v.clock.Advance(48 * time.Hour)
	holds(v.validateOn("KEY-1", "pc-1"), "pc-1", longest)
	v.admin.Delete(license + "/seats/pc-1").Expect(200)
	holds(v.validateOn("KEY-1", "pc-3"), longest, "pc-3")

	v.admin.Create("/blacklist", object{"device": "pc-3"})
	invalid(v.validateOn("KEY-1", "pc-3"), "hwid_mismatch")
	v.admin.Post(license+"/suspend", nil).Expect(200)
	invalid(v.validate("KEY-1"), "license_not_active")

	seats := v.events("seat.activated,seat.denied,seat.refreshed")
	require.Equal(t, []any{"seat.activated", "seat.activated", "seat.denied", "seat.activated"}, seats.Column("events", "type"))
	require.Equal(t, []any{"pc-1", longest, "pc-3", "pc-3"}, seats.Column("events", "device"))
	require.Equal(t, []any{"licentra", "credential/2"}, []any{seats.Text("events.2.via"), seats.Text("events.2.actor")})
}

func TestAHardwareIDMaySpanLines(t *testing.T) {
	v := newVendor(t, nil, nil)
	const output = "SerialNumber\r\nDISK-1\r\n"
	license := v.sell("KEY-1", nil)
	shows(v.validateOn("KEY-1", output), license, nil)
	v.admin.Patch(license, object{"device_lock": true}).Expect(200)
	for range 2 {
		shows(v.validateOn("KEY-1", output), license, object{"hwidLocked": true, "hwids": []string{"SerialNumber  DISK-1"}})
	}
	invalid(v.validateOn("KEY-1", "SerialNumber\r\nDISK-2\r\n"), "hwid_limit_reached")
}

func TestAFixedDeviceList(t *testing.T) {
	v := newVendor(t, nil, nil)
	license := v.sell("KEY-1", object{"max_seats": 3, "device_lock": true, "fixed_devices": true, "seats": []object{{"device": "pc-1"}}})
	invalid(v.validateOn("KEY-1", "pc-2"), "hwid_mismatch")
	shows(v.validateOn("KEY-1", "pc-1"), license, object{"hwidLocked": true, "hwidLimit": 3, "hwids": []string{"pc-1"}})
}

func TestDevicesRaceForSeatsOnTwoServers(t *testing.T) {
	v := newVendor(t, unlimited, nil)
	apps := []app{v.app, v.on(v.server.Twin())}
	many, one := v.sell("MANY", object{"max_seats": 5, "device_lock": true}), v.sell("ONE", object{"device_lock": true})
	require.Equal(t, map[any]int{200: 5, "hwid_limit_reached": 35},
		race(40, func(i int) testkit.Response { return apps[i%2].validateOn("MANY", "pc-"+strconv.Itoa(i)) }))
	require.Equal(t, map[any]int{200: 40}, race(40, func(i int) testkit.Response { return apps[i%2].validateOn("ONE", "pc") }))
	require.Equal(t, 5, v.admin.Get(many).Int("seats_used"))
	require.Equal(t, 1, v.admin.Get(one).Int("seats_used"))
}

func TestASecretOpensOnlyItsOwnApp(t *testing.T) {
	v := newVendor(t, nil, nil)
	v.sell("KEY-1", nil)
	for _, other := range []app{newApp(v.admin, "sibling", nil), newApp(v.server.NewTenant("rival", nil), "app", nil)} {
		invalid(other.validate("KEY-1"), "license_not_found")
		fails(v.send(object{"apiSecret": other.secret}), 401, wrongSecret)
		fails(other.send(object{"apiSecret": v.secret}), 401, wrongSecret)
	}
	fails(v.send(object{"apiSecret": v.admin.Token}), 401, wrongSecret)
	for _, id := range []string{unknownApp, "app", "' OR 1=1 --"} {
		invalid(v.send(object{"appId": id}), "app_not_found")
	}

	credential := "/credentials/" + v.admin.Get("/credentials").Text("credentials.1.id")
	rotated := object{"apiSecret": v.admin.Post(credential+"/rotate", nil).Expect(200).Text("secret")}
	fails(v.validate("KEY-1"), 401, wrongSecret)
	valid(v.send(rotated))
	v.admin.Delete(credential).Expect(200)
	fails(v.send(rotated), 401, wrongSecret)
	require.NotContains(t, v.server.Log(), v.secret)
}

func TestAProductWithLicentraOffHasNoLicenses(t *testing.T) {
	v := newVendor(t, nil, object{"apis": []string{"kiwicodes"}})
	license := v.sell("KEY-1", object{"device_lock": true})
	invalid(v.validateOn("KEY-1", "pc-1"), "license_not_found")
	require.Zero(t, v.admin.Get(license).Int("seats_used"))
	v.admin.Patch("/products/app", object{"apis": []string{"licentra"}}).Expect(200)
	valid(v.validateOn("KEY-1", "pc-1"))
}

func TestShippedCredentialsKeepWorking(t *testing.T) {
	v := newVendor(t, nil, nil)
	shipped := app{v.server.Twin().Client, "65F0AA11BB22CC33DD44EE55", "shipped secret"}
	invalid(shipped.validate("Old-Key"), "app_not_found")
	v.admin.Create("/products", object{"slug": "old", "app_id": shipped.id})
	v.admin.Create("/credentials", object{"kind": "licentra", "product": "old", "secret": shipped.secret})
	license := v.sell("Old-Key", object{"product": "old"})
	shows(shipped.validate("OLD-KEY"), license, object{"key": "Old-Key"})
}

func TestABatchFromAMask(t *testing.T) {
	v := newVendor(t, nil, nil)
	batch := object{"product": "app", "count": 300, "mask": `PRO\X-XXXXX-####`, "device_lock": true, "max_seats": 2, "note": "reseller"}
	created := v.admin.Create("/licenses/batch", batch)
	distinct := map[any]bool{}
	for _, key := range created.Column("licenses", "key") {
		require.Regexp(t, `^PROX-[A-Z0-9]{5}-\d{4}$`, key)
		distinct[key] = true
	}
	require.Len(t, distinct, 300)
	key := created.Text("licenses.299.key")
	shows(v.validateOn(key, "pc-1"), created.Text("licenses.299.id"),
		object{"key": key, "note": "reseller", "hwidLocked": true, "hwidLimit": 2, "hwids": []string{"pc-1"}})
	for _, bad := range []object{{"mask": "XXX-XX"}, {"count": 0}, {"count": 10_001}, {"key": "SAME"}} {
		v.admin.Post("/licenses/batch", with(batch, bad)).Expect(422)
	}
	require.Len(t, v.admin.Get("/licenses?limit=1000").List("licenses"), 300)
}

func TestBadInput(t *testing.T) {
	v := newVendor(t, nil, nil)
	v.sell("KEY-1", nil)
	for _, field := range []string{"appId", "apiSecret", "licenseKey", "hwid"} {
		for _, blank := range []any{nil, "", " "} {
			if field != "hwid" {
				fails(v.send(object{field: blank}), 400, field+" is required")
			}
		}
		for _, mistyped := range []any{7, true, []string{"a"}, object{"$ne": nil}} {
			fails(v.send(object{field: mistyped}), 400, field+" must be a string")
		}
		fails(v.send(object{field: "a\x00b"}), 400, field+" contains a NUL character")
		fails(v.send(object{field: strings.Repeat("a", 257)}), 400, field+" is longer than 256 characters")
	}
	for body, message := range map[string]string{
		"":                      "The body is empty; it must be JSON.",
		"{":                     "The body is not valid JSON: unexpected end of JSON input.",
		"[]":                    "The body must be an object.",
		"null":                  "appId is required",
		"{\"appId\": \"\xff\"}": "The body is not valid UTF-8.",
	} {
		fails(v.Post(path, body), 400, message)
	}
	fails(v.send(object{"padding": strings.Repeat("a", 64<<10)}), 413, "The body is larger than 65536 bytes.")
	fails(v.Get(path), 405, "This route takes POST.")
	fails(v.Post("/api/licenses/activate", nil), 404, "There is no such route.")
	valid(v.With("Content-Type", "text/plain").Post(path, "\ufeff"+`{"appId":"`+v.id+`","apiSecret":"`+v.secret+`","licenseKey":"KEY-1","extra":[1]}`))
}
