package main

import (
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/internal/testing/testkit"
)

func TestMain(m *testing.M) { testkit.BinaryMain(m) }

func TestTheClientHoldsASeatRidesOutAnOutageAndReleasesIt(t *testing.T) {
	b := testkit.NewBinary(t)
	client := filepath.Join(t.TempDir(), "client")
	built := b.Exec("go", "build", "-buildvcs=false", "-o", client, ".")
	require.Zero(t, built.ExitCode, built.Stderr)
	server := b.Serve()
	vendor := server.NewTenant("vendor", nil)
	vendor.Create("/products", testkit.JSON{"slug": "app", "apis": []string{"native"}, "lease_seconds": 2})
	license := "/licenses/" + vendor.Create("/licenses", testkit.JSON{"product": "app", "key": "KEY", "floating": true}).Text("id")
	keys := server.Get("/ledger/v1/client/vendor/jwks.json")
	flags := func(device, publicKey string) []string {
		return []string{"-url", server.URL + "/ledger/v1/client/vendor", "-key", "KEY", "-device", device, "-key-id", keys.Text("keys.0.kid"), "-public-key", publicKey}
	}
	app := b.Start(client, flags("first", keys.Text("keys.0.x")))
	await := func(state string, times int) {
		require.Eventually(t, func() bool { return strings.Count(app.Log(), state+"\n") >= times }, time.Minute, 20*time.Millisecond, state)
	}
	await("licensed", 1)

	server.Kill()
	await("offline", 1)
	time.Sleep(2 * time.Second) // longer than the lease
	server = b.Serve("--listen", strings.TrimPrefix(server.URL, "http://"))
	await("licensed", 2)
	require.Contains(t, b.Exec(client, flags("second", keys.Text("keys.0.x"))...).Stderr, "Every seat of the license is taken.")

	require.Contains(t, app.Stop().Stderr, "released")
	vendor = vendor.On(server.Client)
	require.Zero(t, vendor.Get(license).Int("seats_used"))
	require.Len(t, vendor.Get("/events?type=seat.activated,seat.lapsed").List("events"), 1, "the seat was held throughout")
	require.Contains(t, b.Exec(client, flags("first", strings.Repeat("A", 43))...).Stderr, "not signed by the vendor")
}
