package chiave_test

import (
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/internal/testing/testkit"
)

func TestLimitsOnLicensesAndCustomers(t *testing.T) {
	v := newVendor(t, object{"max_licenses": 5, "max_customers": 1})
	v.shop.create(nil).Expect(201)
	fails(v.shop.create(object{"customer_email": "other@example.com"}), 403, "the limit of 1 customers is reached")
	require.Equal(t, map[int]int{201: 4, 403: 16}, race(20, func(int) testkit.Response { return v.shop.create(nil) }))
	fails(v.shop.create(nil), 403, "the limit of 5 licenses is reached")

	first := v.admin.Get("/licenses")
	v.shop.revoke(first.Text("licenses.0.key")).Expect(200)
	v.shop.create(nil).Expect(403)
	v.admin.Delete("/licenses/" + first.Text("licenses.0.id")).Expect(200)
	v.shop.create(nil).Expect(201)
	v.change(object{"limits": object{"max_licenses": "none", "max_customers": 2}})
	require.Equal(t, 2, v.shop.create(object{"customer_email": "other@example.com"}).Int("customer_id"))
}

func TestATenantInBadStandingIsRefused(t *testing.T) {
	v := newVendor(t, nil)
	v.sell("KEY-1", nil)
	for standing, detail := range map[string]string{"unverified": "The vendor's email address is not verified.", "trial_over": "The vendor's trial has expired."} {
		v.change(object{"standing": standing})
		for _, r := range v.shop.everything("KEY-1") {
			fails(r, 403, detail)
		}
		fails(v.as("wrong").create(nil), 401, "Invalid API key.")
	}
	v.change(object{"standing": "good"})
	validates(v.validate("KEY-1"))
}

func TestTheLimitForAnAddress(t *testing.T) {
	v := newVendor(t, object{"chiave_per_minute": 3})
	v.sell("KEY-1", nil)
	validates(v.validate("KEY-1"))
	v.as("wrong").info("KEY-1").Expect(401)
	v.Post("/licenses/activate", "{").Expect(400)
	v.clock.Advance(20 * time.Second)
	for _, r := range v.shop.everything("KEY-1") {
		fails(r, 429, "The limit of 3 calls a minute for this address is used up.")
		require.Equal(t, "40", r.Header.Get("Retry-After"))
	}
	validates(v.from("192.0.2.1").validate("KEY-1"))
	vendorOn(v.server, "rival", nil).shop.create(nil).Expect(201)
	v.clock.Advance(40 * time.Second)
	validates(v.validate("KEY-1"))

	v.change(object{"limits": object{"rate_limiting": false}})
	require.Equal(t, map[int]int{404: 40}, race(40, func(i int) testkit.Response { return v.validate(strconv.Itoa(i)) }))
	validates(v.validate("KEY-1"))
}

func TestGuessesAreLimited(t *testing.T) {
	v := newVendor(t, object{"guesses_per_minute": 3})
	v.sell("KEY-1", nil)
	v.admin.Delete(v.sell("DELETED", nil)).Expect(200)
	for i := range 5 {
		notFound(v.validate("STUCK"), unknownKey)
		v.shop.info(strconv.Itoa(i)).Expect(404)
	}
	v.activate("GUESS", "pc-1").Expect(404)
	validates(v.validate("KEY-1"))
	v.deactivate("DELETED", "pc-1").Expect(404)

	for _, r := range []testkit.Response{v.validate("KEY-1"), v.validate("ANOTHER"), v.activate("KEY-1", "pc-1"), v.deactivate("KEY-1", "pc-1")} {
		fails(r, 429, "Too many unknown license keys were tried from this address.")
		require.Equal(t, "60", r.Header.Get("Retry-After"))
	}
	v.shop.info("KEY-1").Expect(200)
	validates(v.from("192.0.2.1").validate("KEY-1"))
	v.clock.Advance(time.Minute)
	validates(v.validate("KEY-1"))
}
