package client_test

import (
	"fmt"
	"net/http"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/internal/testing/testkit"
)

// protocols ask for a seat, and report whether they got it. iPEK's client is in its own package, which has the same test.
func (v vendor) protocols() map[string]func(key, device string) bool {
	kiwicodes := v.api.NewKiwicodes().On(v.Client)
	kodester := v.WithToken(v.api.Create("/credentials", object{"kind": "kodester"}).Text("api_key"))
	licentra := v.api.Create("/credentials", object{"kind": "licentra", "product": "app"})
	granted := func(r testkit.Response) bool {
		require.Less(v.T, r.Status, 500, r.Body)
		return r.Status == http.StatusOK
	}
	return map[string]func(key, device string) bool{
		"native": func(key, device string) bool { return granted(v.call("activate", key, device)) },
		"kiwicodes": func(key, device string) bool {
			return granted(kiwicodes.Post("/license/activate", object{"licenseKey": key, "productCode": "app", "hardwareId": device}))
		},
		"kodester": func(key, device string) bool {
			return granted(kodester.Post("/v1/license/activate", object{"license_key": key, "product_id": 1, "domain": device}))
		},
		"chiave": func(key, device string) bool {
			return granted(v.Post("/api/v1/vendor/licenses/activate", object{"license_key": key, "machine_id": device}))
		},
		"licentra": func(key, device string) bool {
			return v.Post("/api/licenses/validate", object{"appId": licentra.Text("app_id"), "apiSecret": licentra.Text("secret"), "licenseKey": key, "hwid": device}).
				Expect(http.StatusOK).Value("data.valid") == true
		},
	}
}

func TestEveryProtocolHonorsTrialsTermsAndGrace(t *testing.T) {
	v := newVendor(t)
	for name, activate := range v.protocols() {
		device := name + ".example.com"
		trial, term := v.sell(name+"-1", object{"trial": true}), v.sell(name+"-term", object{"term_days": 10, "grace_days": 2})
		v.sell(name+"-2", object{"trial": true})
		require.True(t, activate(name+"-1", device), name)
		v.api.Delete(trial + "/seats")
		require.False(t, activate(name+"-2", device), name)
		require.True(t, activate(name+"-2", "other-"+device), name)
		require.True(t, activate(name+"-1", device), name)

		v.clock.Advance(100 * day)
		require.Nil(t, v.api.Get(term).Value("expires_at"))
		require.True(t, activate(name+"-term", device), name)
		require.Equal(t, v.clock.Now().Add(10*day).Format(time.RFC3339Nano), v.api.Get(term).Text("expires_at"), name)
		v.clock.Advance(12 * day)
		require.True(t, activate(name+"-term", device), name)
		require.Equal(t, true, v.api.Get(term).Value("in_grace"))
		v.clock.Advance(time.Second)
		require.False(t, activate(name+"-term", device), name)
	}
	require.Len(t, v.api.Get("/events?type=license.started").List("events"), 5)
	require.Empty(t, v.api.Post("/rebuild", object{"check": true}).List("drift"))
}

func TestADeviceAsksForItsOwnTrial(t *testing.T) {
	v := newVendor(t)
	ask := func(server *testkit.Server, device string) testkit.Response {
		return server.Post(base+"trial", object{"product": "app", "device": device})
	}
	require.Equal(t, "404 no_trial", outcome(ask(v.Server, "a")))
	v.api.Patch("/products/app", object{"trial_days": 14}).Expect(http.StatusOK)
	servers := []*testkit.Server{v.Server, v.Twin()}
	require.Equal(t, map[int]int{200: 6}, race(6, func(i int) testkit.Response { return ask(servers[i%2], "a") }))
	licenses := v.api.Get("/licenses")
	require.Len(t, licenses.List("licenses"), 1)
	trial := ask(v.Server, "a")
	require.Equal(t, []any{licenses.Text("licenses.0.key"), "2027-03-15T12:00:00Z"}, []any{trial.Text("key"), trial.Text("license.expires_at")})

	v.clock.Advance(15 * day)
	require.Equal(t, "409 expired", outcome(ask(v.Server, "a")))
	v.api.Patch("/licenses/"+trial.Text("license.id"), object{"trial": false, "expires_at": "never"}).Expect(http.StatusOK)
	require.Equal(t, "200", outcome(v.call("check", trial.Text("key"), "a")))
	bought := ask(v.Server, "a")
	require.Equal(t, "409 trial_used", outcome(bought))
	require.Nil(t, bought.Value("key"), "a device id does not lead to a key that was paid for")

	v.api.Create("/blacklist", object{"device": "barred"})
	require.Equal(t, "409 device_blacklisted", outcome(ask(v.Server, "barred")))
	require.Equal(t, map[int]int{200: 7, 429: 5}, race(12, func(i int) testkit.Response { return ask(v.Server, fmt.Sprint(i)) }))
}

func TestATrialThatTheVendorIssued(t *testing.T) {
	v := newVendor(t)
	v.api.Patch("/products/app", object{"trial_days": 14}).Expect(http.StatusOK)
	license := v.sell("KEY", object{"trial": true, "term_days": 5, "meters": object{"jobs": object{"limit": 5}}})
	require.Equal(t, "409 no_seat_held", outcome(v.call("consume", "KEY", "a", object{"meter": "jobs"})))
	v.call("activate", "KEY", "a").Expect(http.StatusOK)
	require.Equal(t, "200", outcome(v.call("consume", "KEY", "a", object{"meter": "jobs"})))

	asked := v.Post(base+"trial", object{"product": "app", "device": "a"})
	require.Equal(t, "409 trial_used", outcome(asked))
	require.Nil(t, asked.Value("key"))
	v.api.Patch(license, object{"term_days": 9}).Expect(http.StatusConflict)
}
