package licentra_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/internal/testing/testkit"
)

func TestTheLimitForALicense(t *testing.T) {
	v := newVendor(t, nil, nil)
	v.sell("KEY-1", nil)
	v.sell("KEY-2", nil)
	require.Equal(t, map[any]int{200: 10, 429: 20}, race(30, func(int) testkit.Response { return v.validate("KEY-1") }))
	v.clock.Advance(45 * time.Second)
	tooMany(v.from("192.0.2.1").validate("key - 1"), "15", "The limit of 10 calls a minute for this license is used up.")
	valid(v.validate("KEY-2"))
	invalid(newApp(v.admin, "sibling", nil).validate("KEY-1"), "license_not_found")
	v.clock.Advance(15 * time.Second)
	valid(v.validate("KEY-1"))

	v.admin.Patch("/products/app", object{"license_per_minute": 1}).Expect(200)
	tooMany(v.validate("KEY-1"), "60", "The limit of 1 calls a minute for this license is used up.")
	v.admin.Patch("/products/app", object{"license_per_minute": 0}).Expect(422)
	v.admin.Patch("/products/app", object{"license_per_minute": 101}).Expect(422)
}

func TestEverySpellingOfAKeyCountsTowardItsLimit(t *testing.T) {
	v := newVendor(t, nil, object{"license_per_minute": 2})
	v.sell("KEY-10", nil)
	valid(v.validate("KEY-IO"))
	valid(v.validate("KEY10"))
	v.validate("K-EY-L0").Expect(429)
	v.validate("KEY-10").Expect(429)
}

func TestTheLimitForAnApp(t *testing.T) {
	v := newVendor(t, nil, object{"license_per_minute": 2, "app_per_minute": 3})
	v.sell("KEY-1", nil)
	v.sell("KEY-2", nil)
	require.Equal(t, map[any]int{200: 2, 429: 8}, race(10, func(int) testkit.Response { return v.validate("KEY-1") }))
	valid(v.validate("KEY-2"))
	tooMany(v.from("192.0.2.1").validate("KEY-2"), "60", "The limit of 3 calls a minute for this app is used up.")
	invalid(newApp(v.admin, "sibling", nil).validate("KEY-1"), "license_not_found")
	v.clock.Advance(time.Minute)
	valid(v.validate("KEY-2"))
}

func TestTheLimitForAnAddress(t *testing.T) {
	const usedUp = "The limit of 100 calls a minute for this address is used up."
	v := newVendor(t, nil, nil)
	v.sell("KEY-1", nil)
	require.Equal(t, map[any]int{401: 100, 429: 5}, race(105, func(int) testkit.Response { return v.send(object{"apiSecret": "wrong"}) }))
	tooMany(v.validate("KEY-1"), "60", usedUp)
	valid(v.from("192.0.2.1").validate("KEY-1"))

	stranger := v.from("2001:db8::1")
	require.Equal(t, map[any]int{"app_not_found": 100, 429: 5}, race(105, func(int) testkit.Response { return stranger.send(object{"appId": unknownApp}) }))
	tooMany(v.from("2001:db8::2").Post(path, "{"), "60", usedUp)
	valid(stranger.validate("KEY-1"))

	v.clock.Advance(time.Minute)
	invalid(stranger.send(object{"appId": unknownApp}), "app_not_found")
	v.server.Operator().Patch("/tenants/acme", object{"limits": object{"licentra_per_minute": 1}}).Expect(200)
	valid(v.validate("KEY-1"))
	tooMany(v.validate("KEY-1"), "60", "The limit of 1 calls a minute for this address is used up.")
}

func TestRateLimitingCanBeLifted(t *testing.T) {
	v := newVendor(t, unlimited, object{"app_per_minute": 1, "auto_suspend": true})
	v.sell("KEY-1", nil)
	require.Equal(t, map[any]int{200: 120}, race(120, func(int) testkit.Response { return v.validate("KEY-1") }))
}

// newAbuser has a license "KEY-1" that may be validated once a minute.
func newAbuser(t *testing.T, autoSuspend bool) (vendor, string) {
	v := newVendor(t, object{"licentra_per_minute": 10_000}, object{"license_per_minute": 1, "auto_suspend": autoSuspend})
	return v, v.sell("KEY-1", nil)
}

// block starts a new minute, and has n calls blocked in it.
func (v vendor) block(a app, n int) {
	v.T.Helper()
	v.clock.Advance(time.Minute)
	a.validate("KEY-1").Expect(200)
	require.Equal(v.T, map[any]int{429: n}, race(n, func(int) testkit.Response { return a.validate("KEY-1") }))
}

func (v vendor) requireStatus(license, status string) {
	v.T.Helper()
	require.Equal(v.T, status, v.admin.Get(license).Text("status"))
}

func TestAutoSuspension(t *testing.T) {
	v, license := newAbuser(t, true)
	twin := v.on(v.server.Twin())
	v.block(twin, 49)
	v.block(v.app, 25)
	v.block(v.app, 24)
	v.requireStatus(license, "active")
	v.block(v.app, 1)
	require.Equal(t, []any{"abuse"}, v.admin.Get(license).List("suspensions"))
	event := v.events("license.suspended")
	require.Equal(t, []any{"system"}, event.Column("events", "actor"))
	require.Equal(t, "50 calls were blocked within 10 minutes", event.Text("events.0.personal.reason"))
	v.clock.Advance(time.Minute)
	invalid(v.validate("KEY-1"), "license_not_active")

	// Neither what is blocked while it is suspended nor another server's count carries over.
	v.block(v.app, 49)
	v.admin.Post(license+"/resume", nil).Expect(200)
	v.block(v.app, 49)
	v.block(twin, 49)
	v.requireStatus(license, "active")
	v.block(v.app, 20)
	v.requireStatus(license, "suspended")
	require.Len(t, v.events("license.suspended").List("events"), 2)
}

func TestBlockedCallsAreForgottenAfterTenMinutes(t *testing.T) {
	v, license := newAbuser(t, true)
	v.block(v.app, 49)
	v.clock.Advance(9 * time.Minute)
	v.block(v.app, 49)
	v.requireStatus(license, "active")
	v.clock.Advance(9*time.Minute - time.Second)
	v.block(v.app, 1)
	v.requireStatus(license, "suspended")
}

func TestAutoSuspensionIsOptional(t *testing.T) {
	v, license := newAbuser(t, false)
	v.block(v.app, 60)
	v.requireStatus(license, "active")
}

func TestOnlyALicensesOwnCallsSuspendIt(t *testing.T) {
	v, license := newAbuser(t, true)
	require.Equal(t, map[any]int{401: 60}, race(60, func(int) testkit.Response { return v.send(object{"apiSecret": "wrong"}) }))
	require.Equal(t, map[any]int{"license_not_found": 1, 429: 59}, race(60, func(int) testkit.Response { return v.validate("NO-SUCH-KEY") }))
	valid(v.validate("KEY-1"))
	v.admin.Patch("/products/app", object{"license_per_minute": 100, "app_per_minute": 0}).Expect(200)
	require.Equal(t, map[any]int{429: 60}, race(60, func(int) testkit.Response { return v.validate("KEY-1") }))
	v.requireStatus(license, "active")
	require.NotContains(t, v.server.Log(), "level=ERROR")
}
