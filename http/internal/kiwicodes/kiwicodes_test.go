package kiwicodes_test

import (
	"encoding/json"
	"maps"
	"net/http"
	"net/url"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/internal/testing/testdb"
	"github.com/seatledger/seatledger/internal/testing/testkit"
)

func TestMain(m *testing.M) { testdb.Main(m) }

type object = testkit.JSON

const (
	start   = "2030-03-10T09:00:00Z"
	product = "Sketch Pro"
)

// vendor is a tenant, and an app of theirs that signs its calls.
type vendor struct {
	app
	server *testkit.Server
	clock  *testdb.Clock
	admin  testkit.Tenant
	keys   testkit.Kiwicodes
}

func newVendor(t *testing.T, limits object) vendor {
	t.Helper()
	clock := testdb.NewClock(start)
	server := testkit.Start(t, testkit.Options{Clock: clock})
	admin := server.NewTenant("acme", limits)
	keys := admin.NewKiwicodes()
	return vendor{app{keys.On(server.Client)}, server, clock, admin, keys}
}

// sell creates a subscription, and returns its path in the native API.
func (v vendor) sell(key string, terms object) string {
	v.T.Helper()
	v.create(item(key, terms)).Expect(http.StatusOK)
	return "/licenses/" + v.admin.Get("/licenses?key="+url.QueryEscape(key)).Text("licenses.0.id")
}

// changes lists the types of the events, less those that only count calls or heartbeats.
func (v vendor) changes() (types []any) {
	v.T.Helper()
	for _, kind := range v.admin.Get("/events?limit=1000&heartbeats=false").Column("events", "type") {
		if kind != "calls.counted" && kind != "checks.counted" {
			types = append(types, kind)
		}
	}
	return types
}

type app struct{ testkit.Client }

func (a app) create(items ...object) testkit.Response { return a.Post("/subscriptions/create", items) }

func (a app) update(key string, fields object) testkit.Response {
	return a.Do(http.MethodPut, "/subscriptions/update", item(key, fields))
}

func (a app) activate(key, device string) testkit.Response {
	return a.Post("/license/activate", object{"licenseKey": key, "productCode": product, "hardwareId": device})
}

func (a app) check(key, device string) testkit.Response {
	return a.Get("/license/check?" + url.Values{"licenseKey": {key}, "productCode": {product}, "hardwareId": {device}}.Encode())
}

func (a app) heartbeat(key, device string) testkit.Response {
	return a.Post("/license/heartbeat", object{"licenseKey": key, "hardwareId": device})
}

func (a app) deactivate(key, device string) testkit.Response {
	return a.Post("/license/deactivate", object{"licenseKey": key, "hardwareId": device})
}

func with(base object, changes ...object) object {
	merged := maps.Clone(base)
	for _, change := range changes {
		maps.Copy(merged, change)
	}
	return merged
}

func item(key string, fields object) object {
	return with(object{"productName": product, "actKey": key}, fields)
}

// answers compares a whole body with objects that are laid over one another.
func answers(r testkit.Response, httpStatus int, base object, changes ...object) {
	r.T.Helper()
	body, err := json.Marshal(with(base, changes...))
	require.NoError(r.T, err)
	r.Is(httpStatus, string(body))
}

func fails(r testkit.Response, httpStatus int, message string) {
	r.T.Helper()
	answers(r, httpStatus, object{"error": message, "code": httpStatus, "details": nil})
}

func says(r testkit.Response, httpStatus int, status string) {
	r.T.Helper()
	require.Equal(r.T, status, r.Expect(httpStatus).Text("status"), r.Body)
}

func verdict(status string, code int, description string) object {
	return object{"status": status, "statusCode": code, "description": description}
}
