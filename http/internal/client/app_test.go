package client_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestACheckGivesATokenAndTakesNothing(t *testing.T) {
	v := newVendor(t)
	license, wantToken := v.sell("KEY", object{"expires_at": "2027-03-20"}), object{"token": true}
	require.Nil(t, v.call("check", "KEY", "a", wantToken).Value("token"), "it takes no seat")
	v.call("activate", "KEY", "a").Expect(http.StatusOK)
	require.Nil(t, v.call("check", "KEY", "a").Value("token"))
	require.Equal(t, "2027-03-08T12:00:00Z", v.call("check", "KEY", "a", wantToken).Text("token_expires_at"))
	require.Nil(t, v.api.Get(license).Value("seats.0.offline_until"), "the seat is not checked out")
	v.clock.Advance(15 * day)
	require.Equal(t, "2027-03-20T23:59:59Z", v.call("check", "KEY", "a", wantToken).Text("token_expires_at"))

	v.sell("FLOATS", object{"floating": true})
	v.call("activate", "FLOATS", "a").Expect(http.StatusOK)
	v.api.Patch("/products/app", object{"offline_days": 1}).Expect(http.StatusOK)
	require.Nil(t, v.call("check", "FLOATS", "a", wantToken).Value("token"))
	v.api.Patch("/products/app", object{"offline_days": 0}).Expect(http.StatusOK)
	online := v.call("check", "KEY", "a", wantToken)
	require.Equal(t, []any{true, nil}, []any{online.Value("valid"), online.Value("token")})
}

func TestALicenseMustFitTheApp(t *testing.T) {
	v := newVendor(t)
	license := v.sell("KEY", object{"support_expires_at": "2026-06-30"})
	covered, tooNew, other := object{"released_at": "2026-06-30", "for_product": "app"}, object{"released_at": "2026-07-01"}, object{"for_product": "dear"}
	require.Equal(t, "409 wrong_product", outcome(v.call("activate", "KEY", "a", other)))
	require.Equal(t, "409 version_not_covered", outcome(v.call("checkout", "KEY", "a", tooNew)))
	require.Equal(t, 0, v.api.Get(license).Int("seats_used"))
	require.Equal(t, "200 no_seat_held", outcome(v.call("check", "KEY", "a", tooNew)))
	require.Equal(t, "200", outcome(v.call("activate", "KEY", "a", covered)))
	refused := v.call("check", "KEY", "a", tooNew, object{"token": true})
	require.Equal(t, []any{"200 version_not_covered", nil}, []any{outcome(refused), refused.Value("token")})
	require.Equal(t, "200", outcome(v.call("deactivate", "KEY", "a", tooNew)))
	require.Contains(t, v.call("check", "KEY", "a", object{"released_at": "June"}).Expect(http.StatusUnprocessableEntity).Text("detail"), "released_at")
	v.api.Post(license+"/revoke", nil).Expect(http.StatusOK)
	require.Equal(t, "409 revoked", outcome(v.call("activate", "KEY", "a", tooNew)))
}

func TestAMistypedKeyIsForgivenIfItCanMeanOnlyOne(t *testing.T) {
	v := newVendor(t)
	found := func(typed string) any { return v.call("check", typed, "a").Value("license.id") }
	id := func(path string) any { return v.api.Get(path).Value("id") }
	only, zero, letter := v.sell("A10B-C1D0", nil), v.sell("TWIN-0", nil), v.sell("TWIN-O", nil)
	for _, typed := range []string{"AIOB-ClDo", "a10bc1d0", "A10B C1D0", "A-1-0-B-C1D0"} {
		require.Equal(t, id(only), found(typed), typed)
	}
	require.Equal(t, []any{id(zero), id(letter), nil}, []any{found("twin-0"), found("twin-o"), found("TWIN0")})
	once := v.With("Idempotency-Key", "first")
	for _, replayed := range []string{"", "true"} {
		r := once.Post(base+"activate", object{"key": "AIOB CLDO", "device": "a"}).Expect(http.StatusOK)
		require.Equal(t, []string{"AIOB CLDO", replayed}, []string{r.Text("key"), r.Header.Get("Idempotent-Replayed")})
	}
	require.Empty(t, v.api.Get("/licenses?key=AIOB-CLDO").List("licenses"), "staff's keys are exact")

	v.api.Post(only+"/replace-key", object{"key": "AIOB-C1D0"}).Expect(http.StatusOK)
	require.Equal(t, []any{id(only), nil, nil}, []any{found("AIOB-C1D0"), found("A10B-C1D0"), found("A10BC1D0")}, "a replaced key leads nowhere")
}

func TestAForgivenKeyIsNoGuess(t *testing.T) {
	v := newVendor(t)
	v.Operator().Patch("/tenants/vendor", object{"limits": object{"guesses_per_minute": 2}}).Expect(http.StatusOK)
	v.sell("K0-10", nil)
	for _, typed := range []string{"KO-10", "K0-IO", "KOLO"} {
		require.Equal(t, "200", outcome(v.call("activate", typed, "a")))
	}
	require.Equal(t, "404 unknown_license", outcome(v.call("check", "K2", "a")))
	require.Equal(t, "404 unknown_license", outcome(v.call("activate", "K3", "a")))
	v.call("check", "KOLO", "a").Expect(http.StatusTooManyRequests)
}

func TestAHexadecimalIDIsOneDeviceInAnyCase(t *testing.T) {
	v := newVendor(t)
	v.sell("KEY", object{"max_seats": 3})
	for _, device := range []string{"00:1A:2B:3C:4D:5E", "00:1a:2b:3c:4d:5e", "Desk-PC", "desk-pc"} {
		v.call("activate", "KEY", device).Expect(http.StatusOK)
	}
	require.Equal(t, 3, v.call("check", "KEY", "00:1a:2B:3c:4D:5e").Int("license.seats_used"))
	require.Len(t, v.api.Get("/licenses?device=00:1a:2b:3c:4d:5E").List("licenses"), 1)
	v.api.Create("/blacklist", object{"device": "00:1A:2B:3C:4D:5e"})
	require.Equal(t, "200 device_blacklisted", outcome(v.call("check", "KEY", "00:1a:2b:3c:4d:5E")))
	require.Less(t, v.api.Delete("/blacklist/00:1a:2b:3c:4d:5e").Status, 300)
	require.Equal(t, "200", outcome(v.call("check", "KEY", "00:1A:2B:3C:4D:5E")))
	require.Empty(t, v.api.Post("/rebuild", object{"check": true}).Expect(http.StatusOK).List("drift"))
}

func TestPlaceholderDevices(t *testing.T) {
	v := newVendor(t)
	v.api.Patch("/products/app", object{"trial_days": 7}).Expect(http.StatusOK)
	for _, device := range []string{"None", "Default string", "To Be Filled By O.E.M.", "{00000000-0000-0000-0000-000000000000}", "FF:FF:FF:FF:FF:FF"} {
		require.Equal(t, "409 placeholder_device", outcome(v.Post(base+"trial", object{"product": "app", "device": device})), device)
	}
	v.sell("KEY", object{"max_seats": 5})
	require.Equal(t, "200", outcome(v.call("activate", "KEY", "None")))
	v.api.Patch("/products/app", object{"refuse_placeholder_devices": true}).Expect(http.StatusOK)
	require.Equal(t, "200", outcome(v.call("activate", "KEY", "None")), "a seat that is held stays")
	require.Equal(t, "409 placeholder_device", outcome(v.call("activate", "KEY", "Default string")))
	require.Equal(t, "200", outcome(v.call("activate", "KEY", "Nonesuch")))
}
