package chiave_test

import (
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/internal/testing/testkit"
)

const deactivated = `{"deactivated": true}`

func TestALicenseThroughItsLife(t *testing.T) {
	const machine = "0f8fad5b-d9cb-469f-a165-70867728950e"
	v := newVendor(t, nil)
	created := v.shop.create(object{"customer_name": "Test Buyer", "product_slug": "app", "tier": "PRO", "max_activations": 2, "expiration_days": 365})
	key := created.Expect(201).Text("license_key")
	require.Regexp(t, `^CHV(-[A-Z0-9]{5}){4}$`, key)
	answers(created, 201, object{"license_key": key, "license_id": 1, "customer_id": 1, "expiration_date": "2031-03-10", "status": "ACTIVE"})
	terms := object{"tier": "PRO", "license_type": "SUBSCRIPTION", "expiration_date": "2031-03-10", "max_activations": 2}
	validates(v.validate(key), terms)

	v.clock.Advance(time.Hour)
	activates(v.Post("/licenses/activate", object{"license_key": key, "machine_id": machine, "machine_name": `Desk <"1">`}), 1, false)
	v.clock.Advance(time.Hour)
	activates(v.activate(strings.ToLower(key)+" ", "{"+strings.ToUpper(machine)+"}"), 1, true)
	validates(v.validate(key), terms, object{"activation_count": 1})
	activates(v.activate(key, "pc-2"), 2, false)
	fails(v.activate(key, "pc-3"), 403, "Every seat of the license is taken.")
	activates(v.activate(key, "pc-2"), 2, true)
	full := object{"activation_count": 2, "can_activate": false}
	validates(v.validate(key), terms, full)

	info := with(plainTerms, terms, object{"license_key": key, "license_id": 1, "product_slug": "app", "customer_email": buyer, "created_at": "2030-03-10T09:00:00"})
	answers(v.shop.info(strings.ToLower(key)), 200, info, full, object{"activations": []object{
		{"machine_id": machine, "machine_name": `Desk <"1">`, "activated_at": "2030-03-10T10:00:00", "last_seen_at": "2030-03-10T11:00:00", "is_active": true},
		{"machine_id": "pc-2", "machine_name": nil, "activated_at": "2030-03-10T11:00:00", "last_seen_at": "2030-03-10T11:00:00", "is_active": true},
	}})

	v.deactivate(key, "pc-2").Is(200, deactivated)
	v.deactivate(key, "pc-2").Is(200, deactivated)
	activates(v.activate(key, "pc-3"), 3, false)
	v.shop.revoke(key).Is(200, `{"revoked": true, "license_id": 1, "already_revoked": false}`)
	v.shop.revoke(key).Is(200, `{"revoked": true, "license_id": 1, "already_revoked": true}`)
	revoked := object{"status": "REVOKED", "can_activate": false}
	validates(v.validate(key), terms, revoked, object{"valid": false})
	answers(v.shop.info(key), 200, info, revoked, object{"activations": []object{}})

	events := v.admin.Get("/events?type=license.issued,seat.denied,license.revoked")
	require.Equal(t, []any{"credential/2", "key-holder", "credential/2"}, events.Column("events", "actor"))
	require.Equal(t, []any{"chiave", "chiave", "chiave"}, events.Column("events", "via"))
	require.Equal(t, "Test Buyer", v.admin.Get("/customers").Text("customers.0.name"))
	require.Zero(t, v.admin.Get("/quota").Int("calls"))
	require.NotContains(t, v.server.Log(), key)
}

func TestLicensesThatAreNotActive(t *testing.T) {
	v := newVendor(t, nil)
	for i, c := range []struct {
		action, status, detail string
		seats                  int
	}{
		{"suspend", "SUSPENDED", "The license is suspended.", 1},
		{"revoke", "REVOKED", "The license has been revoked.", 0},
		{"refund", "REVOKED", "The license has been refunded.", 0},
	} {
		key := c.action
		license := v.sell(key, object{"max_seats": 2, "seats": []object{{"device": "pc-1"}}})
		v.admin.Post(license+"/"+c.action, nil).Expect(200)
		validates(v.validate(key), object{"valid": false, "status": c.status, "can_activate": false, "max_activations": 2, "activation_count": c.seats})
		fails(v.activate(key, "pc-1"), 403, c.detail)
		v.deactivate(key, "pc-1").Is(200, deactivated)
		require.Zero(t, v.admin.Get(license).Int("seats_used"))
		answers(v.shop.revoke(key), 200, object{"revoked": true, "license_id": i + 1, "already_revoked": c.status == "REVOKED"})
		v.admin.Delete(license).Expect(200)
		v.shop.requireUnknown(key)
	}
	v.shop.requireUnknown("NO-SUCH-KEY")
}

func TestALicenseLastsThroughItsExpirationDate(t *testing.T) {
	v := newVendor(t, nil)
	key := v.shop.create(object{"expiration_days": 1}).Text("license_key")
	terms := object{"license_type": "SUBSCRIPTION", "expiration_date": "2030-03-11"}
	v.clock.Set(time.Date(2030, 3, 11, 23, 59, 59, 0, time.UTC))
	validates(v.validate(key), terms)
	v.clock.Advance(time.Second)
	validates(v.validate(key), terms, object{"valid": false, "status": "EXPIRED", "can_activate": false})
	fails(v.activate(key, "pc-1"), 403, "The license has expired.")
}

func TestLicenseTypes(t *testing.T) {
	v := newVendor(t, nil)
	license := v.sell("KEY-1", nil)
	for _, c := range [][3]string{
		{"", "never", "PERPETUAL"}, {"", "2031-01-01", "SUBSCRIPTION"}, {"trial", "2031-01-01", "TRIAL"}, {"Subscription", "never", "SUBSCRIPTION"},
		{"perpetual", "2031-01-01", "PERPETUAL"}, {"extended", "never", "PERPETUAL"}, {"extended", "2031-01-01", "SUBSCRIPTION"},
	} {
		v.admin.Patch(license, object{"license_type": c[0], "expires_at": c[1]}).Expect(200)
		require.Equal(t, c[2], v.validate("KEY-1").Text("license_type"), c)
	}
}

func TestMachinesThatAreNotWelcome(t *testing.T) {
	v := newVendor(t, nil)
	license := v.sell("KEY-1", nil)
	v.admin.Create("/blacklist", object{"device": "pc-1"})
	fails(v.activate("KEY-1", "pc-1"), 403, "This device is blacklisted.")
	v.admin.Patch(license, object{"fixed_devices": true}).Expect(200)
	fails(v.activate("KEY-1", "pc-2"), 403, "This device is not on the license's list.")
	validates(v.validate("KEY-1"), object{"can_activate": false})
}

func TestASeatOfAFloatingLicenseIsHeldUntilReleased(t *testing.T) {
	v := newVendor(t, nil)
	v.sell("KEY-1", object{"floating": true})
	activates(v.activate("KEY-1", "pc-1"), 1, false)
	v.clock.Advance(48 * time.Hour)
	activates(v.activate("KEY-1", "pc-1"), 1, true)
}

func TestValidationAgainstAProduct(t *testing.T) {
	v := newVendor(t, nil)
	v.sell("KEY-1", nil)
	twin := v.at(v.server.Twin(), "acme")
	against := func(slug any) testkit.Response {
		return twin.Post("/licenses/validate", object{"license_key": "KEY-1", "product_slug": slug})
	}
	for _, slug := range []any{"app", " APP ", "", nil} {
		validates(against(slug))
	}
	fails(against("other"), 400, "product_slug names no product")
	v.admin.Create("/products", object{"slug": "other", "apis": served})
	notFound(against("other"), unknownKey)
}

func TestAProductWithChiaveOffHasNoLicenses(t *testing.T) {
	v := newVendor(t, nil)
	v.admin.Create("/products", object{"slug": "private"})
	license := v.sell("KEY-1", object{"product": "private"})
	v.shop.requireUnknown("KEY-1")
	notFound(v.Post("/licenses/validate", object{"license_key": "KEY-1", "product_slug": "private"}), unknownKey)
	require.Equal(t, "active", v.admin.Get(license).Text("status"))
	v.admin.Patch("/products/private", object{"apis": served}).Expect(200)
	validates(v.validate("KEY-1"))
}

// race makes n calls at once, and counts the answers by HTTP status.
func race(n int, call func(i int) testkit.Response) map[int]int {
	statuses := make([]int, n)
	var calls sync.WaitGroup
	for i := range n {
		calls.Go(func() { statuses[i] = call(i).Status })
	}
	calls.Wait()
	counts := map[int]int{}
	for _, status := range statuses {
		counts[status]++
	}
	return counts
}

func TestMachinesRaceForSeatsOnTwoServers(t *testing.T) {
	v := newVendor(t, nil)
	v.sell("KEY-1", object{"max_seats": 3})
	clients := []client{v.client, v.at(v.server.Twin(), "acme")}
	require.Equal(t, map[int]int{200: 3, 403: 37}, race(40, func(i int) testkit.Response { return clients[i%2].activate("KEY-1", strconv.Itoa(i)) }))
	require.Len(t, v.shop.info("KEY-1").List("activations"), 3)
}
