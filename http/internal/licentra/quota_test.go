package licentra_test

import (
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/internal/testing/testkit"
)

const (
	quotaUsedUp  = "The app's monthly quota of validations is used up, so the app is now suspended."
	appSuspended = "The app is suspended until its monthly quota renews or is raised."
)

var april = time.Date(2030, 4, 1, 0, 0, 0, 0, time.UTC)

func (v vendor) requireQuota(calls int, suspended bool) {
	v.T.Helper()
	require.Equal(v.T, calls, v.admin.Get("/quota?product=app").Int("calls"))
	require.Equal(v.T, suspended, v.admin.Get("/products/app").Value("suspended"))
}

func TestTheQuotaSuspendsAnAppUntilTheMonthEnds(t *testing.T) {
	v := newVendor(t, object{"monthly_calls": 0}, object{"monthly_validations": 2})
	v.sell("KEY-1", nil)
	locked := v.sell("LOCKED", object{"device_lock": true})
	v.clock.Set(april.Add(-90 * time.Second))
	valid(v.validate("KEY-1"))
	invalid(v.validate("NO-SUCH-KEY"), "license_not_found")
	invalid(v.validate("LOCKED"), "hwid_required")
	valid(v.validate("KEY-1"))
	v.requireQuota(2, false)

	tooMany(v.validateOn("LOCKED", "pc-1"), "90", quotaUsedUp)
	for range 12 {
		fails(v.validateOn("LOCKED", "pc-1"), 403, appSuspended)
	}
	fails(v.send(object{"apiSecret": "wrong"}), 401, wrongSecret)
	invalid(newApp(v.admin, "sibling", nil).validate("KEY-1"), "license_not_found")
	v.requireQuota(2, true)
	require.Zero(t, v.admin.Get(locked).Int("seats_used"))
	require.Zero(t, v.admin.Get("/quota").Int("calls"))
	require.Equal(t, []any{"system"}, v.events("product.suspended").Column("events", "actor"))

	v.clock.Set(april.Add(-time.Microsecond))
	fails(v.validate("KEY-1"), 403, appSuspended)
	v.clock.Set(april)
	v.requireQuota(0, false)
	valid(v.validate("KEY-1"))
	valid(v.validateOn("LOCKED", "pc-1"))
	tooMany(v.validate("KEY-1"), "2592000", quotaUsedUp)
}

func TestRaisingTheQuotaLiftsTheSuspension(t *testing.T) {
	v := newVendor(t, nil, object{"monthly_validations": 0})
	v.sell("KEY-1", nil)
	for quota := 1; quota <= 2; quota++ {
		fails(v.validate("KEY-1"), 429, quotaUsedUp)
		fails(v.validate("KEY-1"), 403, appSuspended)
		require.Equal(t, false, v.admin.Patch("/products/app", object{"monthly_validations": quota}).Value("suspended"))
		valid(v.validate("KEY-1"))
	}
	fails(v.validate("KEY-1"), 429, quotaUsedUp)
	require.Equal(t, true, v.admin.Patch("/products/app", object{"monthly_validations": 1}).Value("suspended"))
	v.admin.Patch("/products/app", object{"monthly_validations": "none"}).Expect(200)
	valid(v.validate("KEY-1"))
	v.requireQuota(3, false)
}

func TestTheQuotaIsExactUnderARace(t *testing.T) {
	v := newVendor(t, unlimited, object{"monthly_validations": 25})
	v.sell("KEY-0", nil)
	v.sell("KEY-1", object{"device_lock": true, "max_seats": 1000})
	for month := range 3 {
		require.Equal(t, map[any]int{200: 25, 429: 1, 403: 74}, race(100, func(i int) testkit.Response {
			return v.validateOn("KEY-"+strconv.Itoa(i%2), "pc-"+strconv.Itoa(i))
		}))
		v.requireQuota(25, true)
		v.clock.Set(april.AddDate(0, month, 0))
	}
	require.Len(t, v.events("product.suspended").List("events"), 3)
}

func TestARaceAcrossMidnightLeavesTheNewMonthItsQuota(t *testing.T) {
	v := newVendor(t, unlimited, object{"monthly_validations": 45})
	v.sell("KEY-1", nil)
	call := func(int) testkit.Response { return v.validate("KEY-1") }
	for month := range 6 {
		left := 45 - v.admin.Get("/quota?product=app").Int("calls")
		require.Equal(t, map[any]int{200: left}, race(left, call))
		counts := race(40, func(i int) testkit.Response {
			if i == 20 {
				v.clock.Set(april.AddDate(0, month, 0))
			}
			return call(i)
		})
		require.Equal(t, 40, counts[200]+counts[403]+counts[429])
		v.requireQuota(counts[200], false)
	}
}

func TestTheQuotaHoldsAcrossServersAndRestarts(t *testing.T) {
	v := newVendor(t, unlimited, object{"monthly_validations": 3})
	v.sell("KEY-1", nil)
	first := v.server.Twin()
	valid(v.on(first).validate("KEY-1"))
	valid(v.on(first).validate("KEY-1"))
	first.Stop()
	second := v.on(v.server.Twin())
	valid(second.validate("KEY-1"))
	fails(second.validate("KEY-1"), 429, quotaUsedUp)
	require.EventuallyWithT(t, func(c *assert.CollectT) {
		assert.Equal(c, 403, v.validate("NO-SUCH-KEY").Status)
	}, time.Minute, 20*time.Millisecond)
	require.Len(t, v.events("product.suspended").List("events"), 1)
}
