package kodester_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/internal/testing/testdb"
	"github.com/seatledger/seatledger/internal/testing/testkit"
)

func TestMain(m *testing.M) { testkit.BinaryMain(m) }

type object = testkit.JSON

const (
	key          = "k0de01-aaaaaa-bbbbbb-cccccc-dddddd"
	purchaseCode = "Order-7001"
	productID    = 4100
)

// seller is a tenant with a product and an API key.
type seller struct {
	app
	server *testkit.Server
	clock  *testdb.Clock
	admin  testkit.Tenant
}

// newSeller has no limit on calls. Its clock has a fraction of a second, which answers must drop.
func newSeller(t *testing.T) seller {
	t.Helper()
	clock := testdb.NewClock("2030-03-10T09:00:00.25Z")
	return seller{server: testkit.Start(t, testkit.Options{Clock: clock}), clock: clock}.neighbor("acme", object{"rate_limiting": false})
}

// neighbor is another tenant on the same server, whose product has the same number.
func (s seller) neighbor(slug string, limits object) seller {
	s.admin = s.server.NewTenant(slug, limits)
	s.admin.Create("/products", object{"slug": "gallery", "name": "Gallery Plugin", "number": productID})
	s.app = s.newApp()
	return s
}

func (s seller) newApp() app {
	return appOn(s.server.Client, s.admin.Create("/credentials", object{"kind": "kodester"}).Text("api_key"))
}

// sell issues a license for two domains, and returns its path in the native API.
func (s seller) sell(terms object) string {
	s.T.Helper()
	return "/licenses/" + s.admin.Create("/licenses", with(object{
		"product": "gallery", "key": key, "purchase_code": purchaseCode, "max_seats": 2, "support_expires_at": "2030-09-10",
		"customer": object{"name": "Test Buyer", "email": "buyer@example.com"},
	}, terms)).Text("id")
}

// seatEvents lists a license's events about seats, each with its device and any reason.
func (s seller) seatEvents() (story []string) {
	s.T.Helper()
	events := s.admin.Get("/events?type=seat.activated,seat.refreshed,seat.denied,seat.deactivated").Expect(200)
	for i := range events.List("events") {
		at := fmt.Sprintf("events.%d.", i)
		line := events.Text(at+"type") + " " + events.Text(at+"device")
		if reason, ok := events.Value(at + "data.reason").(string); ok {
			line += " " + reason
		}
		story = append(story, line)
	}
	return story
}

type app struct{ testkit.Client }

func appOn(root testkit.Client, apiKey string) app {
	root.URL += "/v1"
	return app{root.WithToken(apiKey)}
}

// named names the license on a domain, which may be empty.
func named(site string) object {
	return object{"license_key": key, "product_id": productID, "domain": site}
}

func (a app) verify(p object) testkit.Response   { return a.Post("/license/verify", p) }
func (a app) activate(p object) testkit.Response { return a.Post("/license/activate", p) }
func (a app) info(p object) testkit.Response     { return a.Do(http.MethodGet, "/license/info", p) }

func (a app) deactivate(p object) testkit.Response {
	return a.Do(http.MethodDelete, "/license/deactivate", p)
}

func (a app) verifyPurchase(code string) testkit.Response {
	return a.Get("/purchase/verify?purchase_code=" + code)
}

func (a app) checkPurchase(code string) testkit.Response {
	return a.Post("/purchase/check", object{"purchase_code": code})
}

// licenseCalls calls each of the four license endpoints.
func (a app) licenseCalls(p object) []testkit.Response {
	return []testkit.Response{a.verify(p), a.info(p), a.activate(p), a.deactivate(p)}
}

// token activates a domain.
func (a app) token(site string) string {
	a.T.Helper()
	return a.activate(named(site)).Expect(200).Text("data.activation_token")
}

func with(base, changes object) object {
	merged := maps.Clone(base)
	maps.Copy(merged, changes)
	return merged
}

// license is what verify says of the license that sell issues.
func license(domains ...string) object {
	return object{
		"valid": true, "license_key": key, "license_type": "regular", "product_id": productID, "product_name": "Gallery Plugin",
		"buyer_id": 1, "buyer_name": "Test Buyer", "purchase_date": "2030-03-10T09:00:00Z",
		"activated_domains": append([]string{}, domains...), "activation_limit": 2, "activation_count": len(domains),
		"support_expires": "2030-09-10T23:59:59Z", "is_refunded": false,
	}
}

func is(r testkit.Response, status int, body object) {
	r.T.Helper()
	text, err := json.Marshal(body)
	require.NoError(r.T, err)
	r.Is(status, string(text))
	require.Equal(r.T, "application/json; charset=utf-8", r.Header.Get("Content-Type"))
}

func succeeds(r testkit.Response, data object) {
	r.T.Helper()
	is(r, 200, object{"status": "success", "data": data})
}

func activated(r testkit.Response, token, site string, count int) {
	r.T.Helper()
	is(r, 200, object{"status": "success", "message": "License activated successfully.", "data": object{
		"activation_token": token, "activated_domain": site, "activation_count": count, "activation_limit": 2, "remaining_activations": 2 - count,
	}})
}

func deactivated(r testkit.Response, site string, count int) {
	r.T.Helper()
	is(r, 200, object{"status": "success", "message": "License deactivated successfully.", "data": object{
		"deactivated_domain": site, "activation_count": count, "activation_limit": 2, "remaining_activations": 2 - count,
	}})
}

// failure is a whole error.
type failure struct {
	status        int
	code, message string
}

func (f failure) answers(responses ...testkit.Response) {
	for _, r := range responses {
		r.T.Helper()
		is(r, f.status, object{"status": "error", "error_code": f.code, "message": f.message})
	}
}

func badRequest(message string) failure { return failure{400, "BAD_REQUEST", message} }
func mismatch(message string) failure   { return failure{403, "DOMAIN_MISMATCH", message} }
func notFound(message string) failure   { return failure{404, "LICENSE_NOT_FOUND", message} }

var (
	unknownKey      = notFound("License key not found or invalid.")
	unknownPurchase = notFound("Purchase code not found or invalid.")
	suspended       = notFound("The license is suspended.")
	refunded        = failure{410, "LICENSE_REFUNDED", "The license has been refunded."}
	blacklisted     = mismatch("This domain is blacklisted.")
	notActivated    = mismatch("The license is not activated on this domain.")
)
