package licentra_test

import (
	"encoding/json"
	"maps"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/http"
	"github.com/seatledger/seatledger/internal/testing/testdb"
	"github.com/seatledger/seatledger/internal/testing/testkit"
)

func TestMain(m *testing.M) { testdb.Main(m) }

type object = testkit.JSON

const path = "/api/licenses/validate"

var unlimited = object{"rate_limiting": false}

// vendor is a tenant with a product "app", and that product's client.
type vendor struct {
	app
	server *testkit.Server
	clock  *testdb.Clock
	admin  testkit.Tenant
}

func newVendor(t *testing.T, limits, settings object) vendor {
	t.Helper()
	t.Parallel()
	clock := testdb.NewClock("2030-03-10T09:00:00.123456Z")
	server := testkit.Start(t, testkit.Options{Clock: clock, Config: http.Config{TrustedProxies: []string{"127.0.0.1"}}})
	admin := server.NewTenant("acme", limits)
	return vendor{newApp(admin, "app", settings), server, clock, admin}
}

// sell issues a license of "app", and returns its path in the native API.
func (v vendor) sell(key string, terms object) string {
	v.T.Helper()
	return "/licenses/" + v.admin.Create("/licenses", with(object{"product": "app", "key": key}, terms)).Text("id")
}

func (v vendor) events(kind string) testkit.Response { return v.admin.Get("/events?type=" + kind) }

type app struct {
	testkit.Client
	id, secret string
}

func newApp(admin testkit.Tenant, slug string, settings object) app {
	admin.T.Helper()
	admin.Create("/products", with(object{"slug": slug}, settings))
	credential := admin.Create("/credentials", object{"kind": "licentra", "product": slug})
	return app{admin.Root, credential.Text("app_id"), credential.Text("secret")}
}

func (a app) on(s *testkit.Server) app { return app{s.Client, a.id, a.secret} }

// from is the app behind the server's trusted proxy.
func (a app) from(address string) app { return app{a.With("X-Forwarded-For", address), a.id, a.secret} }

func (a app) send(fields object) testkit.Response {
	return a.Post(path, with(object{"appId": a.id, "apiSecret": a.secret, "licenseKey": "KEY-1"}, fields))
}

func (a app) validate(key string) testkit.Response { return a.send(object{"licenseKey": key}) }

func (a app) validateOn(key, hwid string) testkit.Response {
	return a.send(object{"licenseKey": key, "hwid": hwid})
}

func with(base, changes object) object {
	merged := maps.Clone(base)
	maps.Copy(merged, changes)
	return merged
}

func answers(r testkit.Response, status int, want object) {
	r.T.Helper()
	body, err := json.Marshal(want)
	require.NoError(r.T, err)
	r.Is(status, string(body))
}

// shows compares a whole valid answer with a new license "KEY-1" that has some changes.
func shows(r testkit.Response, license string, changes object) {
	r.T.Helper()
	digits := strings.ReplaceAll(license, "-", "")
	answers(r, 200, object{"success": true, "data": object{"valid": true, "license": with(object{
		"id": digits[len(digits)-24:], "key": "KEY-1", "note": "", "status": "active", "expiryDate": nil, "hwidLocked": false,
		"hwidLimit": 1, "hwids": []string{}, "createdAt": "2030-03-10T09:00:00.123Z", "updatedAt": "2030-03-10T09:00:00.123Z",
	}, changes)}})
}

func valid(r testkit.Response) {
	r.T.Helper()
	require.Equal(r.T, true, r.Expect(200).Value("data.valid"), r.Body)
}

func invalid(r testkit.Response, reason string) {
	r.T.Helper()
	answers(r, 200, object{"success": true, "data": object{"valid": false, "reason": reason}})
}

func fails(r testkit.Response, status int, message string) {
	r.T.Helper()
	answers(r, status, object{"success": false, "message": message})
}

func tooMany(r testkit.Response, retryAfter, message string) {
	r.T.Helper()
	fails(r, 429, message)
	require.Equal(r.T, retryAfter, r.Header.Get("Retry-After"))
}

// race makes n calls at once, and counts the answers: by reason if there is one, else by HTTP status.
func race(n int, call func(i int) testkit.Response) map[any]int {
	responses := make([]testkit.Response, n)
	var calls sync.WaitGroup
	for i := range n {
		calls.Go(func() { responses[i] = call(i) })
	}
	calls.Wait()
	counts := map[any]int{}
	for _, r := range responses {
		if reason := r.Value("data.reason"); reason != nil {
			counts[reason]++
		} else {
			counts[r.Status]++
		}
	}
	return counts
}
