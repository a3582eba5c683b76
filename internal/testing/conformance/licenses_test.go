//go:build sdk && unix

package conformance

import (
	"net/http"
	"net/url"
	"regexp"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var licenseScenarios = []func(*scene){
	aStatusDescribesTheLicense, nothingIsAskedWithoutAKey, aTrialNeedsNoKey, aKeyMayBeTypedCarelessly,
	aCheapKeyDoesNotUnlockADearProduct, aReleaseAfterSupportEndedIsRefused,
	aSeatFreedByStaffIsNotTakenBack, thePortalCanFreeTheSeat, deactivationEmptiesTheStoreOnceAgreed,
}

func aStatusDescribesTheLicense(s *scene) {
	expiry, support := time.Now().Add(90*day).Truncate(time.Second), time.Now().Add(60*day).Truncate(time.Second)
	s.vendor.Create("/plans", object{"slug": "pro", "product": "app"})
	s.issue(object{"plan": "pro", "tier": "gold", "entitlements": []string{"export"}, "expires_at": expiry,
		"support_expires_at": support, "meters": object{"renders": object{"limit": 10}}})
	a := s.start(nil)
	activated, checked, offline := a.activate(key).isOnline(), a.status().isOnline(), s.offline(s.start(nil)).isOffline()
	for _, got := range []status{activated, checked, offline} {
		assert.Equal(s, []any{"pro", "gold", []string{"export"}, false, false, false}, []any{got.Plan, got.Tier, got.Entitlements, got.Test, got.Trial, got.Floating})
		assert.WithinDuration(s, support, got.SupportExpiresAt, 0)
		assert.WithinDuration(s, time.Now().Add(7*day), got.OfflineUntil, time.Minute)
	}
	for _, got := range []status{activated, checked} {
		assert.WithinDuration(s, expiry, got.ExpiresAt, 0)
		assert.Equal(s, 10, got.Meters["renders"].Remaining)
	}
	assert.Zero(s, offline.ExpiresAt)
	assert.Empty(s, offline.Meters)
}

func nothingIsAskedWithoutAKey(s *scene) {
	a := s.start(nil)
	a.activate(" \n").isRefused("unknown_license")
	a.status().isRefused("not_activated")
	a.consume("renders", 1).isRefused("not_activated")
	a.borrow(time.Hour).isRefused("not_activated")
	a.deactivate().isRefused("not_activated")
	a.hold().isRefused("not_activated")
	assert.Empty(s, s.proxy.seen())
}

func aTrialNeedsNoKey(s *scene) {
	a := s.start(nil)
	a.call("start_trial", nil).isRefused("no_trial")
	s.setProduct(object{"trial_days": 14})
	assert.True(s, a.call("start_trial", nil).isOnline().Trial)
	assert.True(s, s.offline(a).isOffline().Trial)
	assert.WithinDuration(s, time.Now().Add(14*day), s.start(nil).status().isOnline().ExpiresAt, time.Minute)
}

func aKeyMayBeTypedCarelessly(s *scene) {
	s.issue(object{"key": "AB10-CD10-EF10"})
	a := s.start(nil)
	a.activate(" ablO cdIO ef10\n").isOnline()
	a.status().isOnline()
	s.offline(a).isOffline()
}

func aCheapKeyDoesNotUnlockADearProduct(s *scene) {
	s.addProduct("cheap")
	cheap := s.issue(object{"product": "cheap"})
	a := s.start(nil)
	a.activate(key).isRefused("wrong_product")
	assert.Zero(s, cheap.seats())

	s.proxy.set(alterCall(object{"for_product": nil}))
	a.activate(key).isRefused("wrong_product")
	a.status().isRefused("not_activated")

	s.vendor.Patch("/products/cheap", object{"trial_days": 14}).Expect(http.StatusOK)
	s.proxy.set(alterCall(object{"for_product": nil, "product": "cheap"}))
	a.call("start_trial", nil).isRefused("wrong_product")
	a.status().isRefused("not_activated")
}

func aReleaseAfterSupportEndedIsRefused(s *scene) {
	s.issue(object{"support_expires_at": "2024-06-01T00:00:00Z"})
	older, newer := s.start(object{"released_at": "2024-06-01T00:00:00Z"}), s.start(object{"released_at": "2024-06-02T00:00:00Z"})
	newer.activate(key).isRefused("version_not_covered")
	s.proxy.set(alterCall(object{"released_at": nil}))
	newer.activate(key).isRefused("version_not_covered")

	older.activate(key).isOnline()
	newer.status().isRefused("version_not_covered")
	s.offline(newer).isRefused("version_not_covered")
	newer.status().isRefused("version_not_covered")
	s.offline(older).isOffline()
}

func aSeatFreedByStaffIsNotTakenBack(s *scene) {
	a, l := s.activated(nil)
	s.startElsewhere().activate(key).isRefused("no_seats_free")
	l.freeSeats()
	a.status().isRefused("no_seat_held")
	a.hold().isRefused("no_seat_held")
	assert.Zero(s, l.seats())
	s.offline(a).isRefused("unreachable")
}

func thePortalCanFreeTheSeat(s *scene) {
	a, l := s.activated(nil)
	require.NotZero(s, a.status().isOnline().OfflineUntil)
	button := regexp.MustCompile(`name="seat" value="(\d+)"`).FindStringSubmatch(s.postToPortal("", url.Values{"key": {key}}))
	require.NotNil(s, button, "the portal does not offer to free the seat")
	s.postToPortal("", url.Values{"key": {key}, "release": {button[1]}})
	assert.Zero(s, l.seats())
	a.status().isRefused("no_seat_held")
}

func (s *scene) postToPortal(path string, form url.Values) string {
	s.Helper()
	browser := s.vendor.Root.With("Content-Type", "application/x-www-form-urlencoded")
	return browser.Post("/portal/"+s.vendor.Slug+path, form.Encode()).Expect(http.StatusOK).Body
}

func deactivationEmptiesTheStoreOnceAgreed(s *scene) {
	a, l := s.activated(nil)
	s.proxy.set(dropCall)
	a.deactivate().isRefused("unreachable")
	s.offline(a).isOffline()

	a.deactivate().isValid()
	assert.Zero(s, l.seats())
	a.status().isRefused("not_activated")
	s.offline(s.start(nil)).isRefused("not_activated")
}
