package chiave_test

import (
	"encoding/json"
	"maps"
	"net/url"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/http"
	"github.com/seatledger/seatledger/internal/testing/testdb"
	"github.com/seatledger/seatledger/internal/testing/testkit"
)

func TestMain(m *testing.M) { testdb.Main(m) }

type object = testkit.JSON

const (
	unknownKey = "No license has this key."
	buyer      = "buyer@example.com"
)

var served = []string{"chiave"}

// vendor is a tenant with a product "app". Its own calls carry no API key, and its shop's do.
type vendor struct {
	client
	shop   client
	admin  testkit.Tenant
	server *testkit.Server
	clock  *testdb.Clock
}

func newVendor(t *testing.T, limits object) vendor {
	t.Helper()
	t.Parallel()
	clock := testdb.NewClock("2030-03-10T09:00:00.123456Z")
	return vendorOn(testkit.Start(t, testkit.Options{Clock: clock, Config: http.Config{TrustedProxies: []string{"127.0.0.1"}}}), "acme", limits)
}

func vendorOn(server *testkit.Server, slug string, limits object) vendor {
	server.T.Helper()
	admin := server.NewTenant(slug, limits)
	admin.Create("/products", object{"slug": "app", "apis": served})
	app := client{server.Client}.at(server, slug)
	return vendor{app, app.as(admin.Create("/credentials", object{"kind": "chiave"}).Text("api_key")), admin, server, server.Options.Clock}
}

// sell issues a license through the native API, and returns its path there.
func (v vendor) sell(key string, terms object) string {
	v.T.Helper()
	return "/licenses/" + v.admin.Create("/licenses", with(object{"product": "app", "key": key}, terms)).Text("id")
}

func (v vendor) change(settings object) {
	v.T.Helper()
	v.server.Operator().Patch("/tenants/"+v.admin.Slug, settings).Expect(200)
}

// client's paths start after /api/v1/{tenant}.
type client struct{ testkit.Client }

func (c client) at(s *testkit.Server, slug string) client {
	c.URL = s.URL + "/api/v1/" + slug
	return c
}

func (c client) as(apiKey string) client { return client{c.WithToken(apiKey)} }

// from is the client behind the server's trusted proxy.
func (c client) from(address string) client { return client{c.With("X-Forwarded-For", address)} }

func (c client) validate(key string) testkit.Response {
	return c.Post("/licenses/validate", object{"license_key": key})
}

func (c client) activate(key, machine string) testkit.Response {
	return c.Post("/licenses/activate", object{"license_key": key, "machine_id": machine})
}

func (c client) deactivate(key, machine string) testkit.Response {
	return c.Post("/licenses/deactivate", object{"license_key": key, "machine_id": machine})
}

func (c client) create(fields object) testkit.Response {
	return c.Post("/licenses", with(object{"customer_email": buyer}, fields))
}

func (c client) revoke(key string) testkit.Response {
	return c.Post("/licenses/revoke", object{"license_key": key})
}

func (c client) info(key string) testkit.Response { return c.Get("/licenses/" + url.PathEscape(key)) }

// manage calls the three management endpoints.
func (c client) manage(key string) []testkit.Response {
	return []testkit.Response{c.create(nil), c.info(key), c.revoke(key)}
}

// everything calls all six endpoints.
func (c client) everything(key string) []testkit.Response {
	return append([]testkit.Response{c.validate(key), c.activate(key, "pc-1"), c.deactivate(key, "pc-1")}, c.manage(key)...)
}

// requireUnknown checks that no endpoint finds the key.
func (c client) requireUnknown(key string) {
	c.T.Helper()
	notFound(c.validate(key), unknownKey)
	for _, r := range []testkit.Response{c.activate(key, "pc-1"), c.deactivate(key, "pc-1"), c.info(key), c.revoke(key)} {
		fails(r, 404, unknownKey)
	}
}

func with(base object, changes ...object) object {
	merged := maps.Clone(base)
	for _, change := range changes {
		maps.Copy(merged, change)
	}
	return merged
}

// answers compares a whole body with objects that are laid over one another.
func answers(r testkit.Response, status int, base object, changes ...object) {
	r.T.Helper()
	body, err := json.Marshal(with(base, changes...))
	require.NoError(r.T, err)
	r.Is(status, string(body))
}

// plainTerms are those of a new license that has only defaults.
var plainTerms = object{
	"status": "ACTIVE", "tier": "STANDARD", "license_type": "PERPETUAL", "expiration_date": nil,
	"activation_count": 0, "max_activations": 1, "can_activate": true,
}

func validates(r testkit.Response, changes ...object) {
	r.T.Helper()
	answers(r, 200, with(plainTerms, object{"valid": true}), changes...)
}

func activates(r testkit.Response, id int, again bool) {
	r.T.Helper()
	answers(r, 200, object{"activated": true, "activation_id": id, "reactivated": again})
}

func fails(r testkit.Response, status int, detail string) {
	r.T.Helper()
	answers(r, status, object{"detail": detail})
}

func notFound(r testkit.Response, detail string) {
	r.T.Helper()
	answers(r, 404, object{"detail": detail, "valid": false, "status": "NOT_FOUND"})
}
