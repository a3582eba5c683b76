package ipek_test

import (
	"crypto/rand"
	"crypto/rsa"
	"encoding/json"
	"net/http"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"

	"github.com/seatledger/seatledger/internal/rsakey"
	"github.com/seatledger/seatledger/internal/testing/testdb"
	"github.com/seatledger/seatledger/internal/testing/testkit"
)

func TestMain(m *testing.M) { testdb.Main(m) }

func keyOf(bits int) func() rsakey.Key {
	return sync.OnceValue(func() rsakey.Key {
		private, err := rsa.GenerateKey(rand.Reader, bits)
		if err != nil {
			panic(err)
		}
		return rsakey.Key{Public: &private.PublicKey, Private: private}
	})
}

// Most tests bring these, since generating keys is slow. 1,040 bits is the least that UTF-16 fits in.
var serverKey, clientKey, smallKey = keyOf(1040), keyOf(1040), keyOf(1024)

var utf16 = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)

// vendor is a tenant with the product "viewer", and an app of theirs.
type vendor struct {
	app
	server *testkit.Server
	admin  testkit.Tenant
}

func newVendor(t *testing.T) vendor {
	t.Helper()
	t.Parallel()
	return vendorOn(testkit.Start(t, testkit.Options{Clock: testdb.NewClock("2030-03-10T09:00:00Z")}), "acme")
}

func vendorOn(server *testkit.Server, slug string) vendor {
	v := vendor{server: server, admin: server.NewTenant(slug, nil)}
	v.admin.Create("/products", object{"slug": "viewer", "name": "Plan Viewer"})
	v.app, _ = v.ship(nil)
	return v
}

// ship creates a credential with the shared keys, unless fields say otherwise.
func (v vendor) ship(fields object) (app, testkit.Response) {
	created := v.admin.Create("/credentials", with(object{
		"kind": "ipek", "product": "viewer", "server_private_key": serverKey().PEM(), "client_public_key": clientKey().PublicHalf().PEM(),
	}, fields))
	return app{
		Client: v.server.Client, secret: created.Text("secret"), serverKey: serverKey().Public, clientKey: clientKey().Private,
		keyText: encoding.Nop, bodyText: encoding.Nop,
	}, created
}

// sell issues a license, and returns its number and its path in the native API.
func (v vendor) sell(code string, terms object) (int, string) {
	license := v.admin.Create("/licenses", with(object{"product": "viewer", "key": code}, terms))
	return license.Int("number"), "/licenses/" + license.Text("id")
}

// answers compares a whole decrypted body.
func answers(r testkit.Response, fields ...object) {
	r.T.Helper()
	body, err := json.Marshal(with(object{"version": 1, "requestId": requestID, "status": "OK", "localTime": "2030.03.10 09:00:00 +00:00"}, fields...))
	require.NoError(r.T, err)
	r.Is(http.StatusOK, string(body))
	require.True(r.T, strings.HasPrefix(r.Body, `{"version":1.0,`), r.Body)
}

func refuses(r testkit.Response, reason, details string, fields ...object) {
	r.T.Helper()
	answers(r, with(object{"status": "ERROR", "errorReason": reason, "errorDetails": details}, fields...))
}

var signature = regexp.MustCompile(`<Signature xmlns="http://www.w3.org/2000/09/xmldsig#">.*</Signature>`)

// grants returns the license document, less its signature.
func grants(r testkit.Response, number int) string {
	r.T.Helper()
	document := r.Expect(http.StatusOK).Text("licenseXML")
	answers(r, object{"licenseNumber": number, "licenseXML": document})
	require.Regexp(r.T, signature, document)
	return signature.ReplaceAllString(document, "")
}

func fails(r testkit.Response, status int, details string) {
	r.T.Helper()
	require.Empty(r.T, r.Expect(status).Body)
	require.Contains(r.T, r.Header.Get("X-Error-Details"), details)
}

const (
	noSuchCode   = "No license has this activation code."
	noSuchNumber = "This device holds no seat of a license with this number."
	noSeat       = "This device holds no seat."
)

func TestASeatsLife(t *testing.T) {
	v := newVendor(t)
	_, license := v.sell("CODE-1", object{
		"number": 4711, "floating": true, "expires_at": "2031-01-01T00:00:00Z", "tier": "pro",
		"customer": object{"name": "Test <Buyer>", "company": "A & B", "email": "buyer@example.com"},
	})
	const document = `<License version="1">
  <Number>4711</Number>
  <Product slug="viewer">Plan Viewer</Product>
  <HardwareId>` + pc1 + `</HardwareId>
  <MaxSeats>1</MaxSeats>
  <Tier>pro</Tier>
  <Type></Type>
  <Customer>
    <Name>Test &lt;Buyer&gt;</Name>
    <Company>A &amp; B</Company>
  </Customer>
  <ActivatedAt>2030-03-10T09:00:00Z</ActivatedAt>
  <ExpiresAt>2031-01-01T00:00:00Z</ExpiresAt>
  <SupportExpiresAt></SupportExpiresAt>
  <SignedAt>2030-03-10T09:00:00Z</SignedAt>
  <RequestId>` + requestID + `</RequestId>
</License>`
	refuses(v.check(4711, pc1), "not_activated", noSeat)
	activated := v.activate(" code–1 ", pc1)
	assert.Equal(t, document, grants(activated, 4711))
	assert.Equal(t, document, grants(v.activate("CODE-1", "{"+strings.ToUpper(pc1)+"}"), 4711), "the same device takes no second seat")
	checked := v.check(4711, pc1)
	assert.Equal(t, document, grants(checked, 4711))
	refuses(v.activate("CODE-1", pc2), "already_activated", "Every seat of the license is taken.")
	seat := v.admin.Get(license)
	assert.Equal(t, []any{"user@example.com"}, seat.Column("seats", "email"))
	assert.Nil(t, seat.Value("seats.0.lapses_at"), "a client with no heartbeat gets no lease")

	refuses(v.deactivate(4711, pc2), "wrong_number", noSuchNumber)
	released := v.deactivate(4711, pc1)
	answers(released, object{"activationCode": "CODE-1", "alternativeEmail": "buyer@example.com"})
	refuses(v.deactivate(4711, pc1), "wrong_number", noSuchNumber)
	refuses(v.check(4711, pc1), "not_activated", noSeat)
	grants(v.activate("CODE-1", pc2), 4711)

	for mediaType, r := range map[string]testkit.Response{"alic": activated, "clic": checked, "dlic": released} {
		assert.Equal(t, "application/ipek-"+mediaType, r.Header.Get("Content-Type"))
	}
	events := v.admin.Get("/events?actor=credential/2")
	assert.Equal(t, []any{"seat.activated", "seat.refreshed", "seat.denied", "seat.deactivated", "seat.activated"}, events.Column("events", "type"))
	assert.Equal(t, "ipek", events.Text("events.0.via"))
	assert.Zero(t, v.admin.Get("/quota").Int("calls"))
}

func TestLicensesThatAreNotActive(t *testing.T) {
	v := newVendor(t)
	for _, c := range []struct {
		method, path, reason, details string
		body                          any
		keepsSeats                    bool
	}{
		{"POST", "/suspend", "license_deleted", "The license is suspended.", nil, true},
		{"POST", "/revoke", "license_deleted", "The license has been revoked.", nil, false},
		{"POST", "/refund", "license_deleted", "The license has been refunded.", nil, false},
		{"DELETE", "", "license_deleted", "The license has been deleted.", nil, false},
		{"PATCH", "", "license_expired", "The license has expired.", object{"expires_at": "2030-03-09"}, true},
	} {
		code := c.method + c.path
		number, license := v.sell(code, nil)
		grants(v.activate(code, pc1), number)
		v.admin.Do(c.method, license+c.path, c.body).Expect(http.StatusOK)
		refuses(v.check(number, pc1), c.reason, c.details)
		refuses(v.check(number, pc2), c.reason, "")
		refuses(v.activate(code, pc2), c.reason, c.details)
		if r := v.deactivate(number, pc1); c.keepsSeats {
			answers(r, object{"activationCode": code, "alternativeEmail": ""})
		} else {
			refuses(r, "wrong_number", noSuchNumber)
		}
	}
}

func TestDevicesThatAreBarred(t *testing.T) {
	v := newVendor(t)
	v.sell("FIXED", object{"fixed_devices": true})
	refuses(v.activate("FIXED", pc1), "already_activated", "This device is not on the license's list.")
	number, _ := v.sell("CODE-1", nil)
	grants(v.activate("CODE-1", pc1), number)
	v.admin.Create("/blacklist", object{"device": pc1})
	refuses(v.activate("CODE-1", pc1), "validation_error", "This device is blacklisted.")
	refuses(v.check(number, pc1), "validation_error", "This device is blacklisted.")
}

func TestACredentialReachesOneProductOfOneTenant(t *testing.T) {
	v := newVendor(t)
	unknown := func(a app, code string, number int) {
		t.Helper()
		refuses(a.activate(code, pc1), "invalid_code", noSuchCode)
		refuses(a.check(number, pc1), "wrong_number", noSuchNumber)
		refuses(a.deactivate(number, pc1), "wrong_number", noSuchNumber)
	}
	number, license := v.sell("CODE-1", nil)
	grants(v.activate("CODE-1", pc1), number)
	for _, other := range []int{0, -1, 99, 1 << 62} {
		unknown(v.app, "CODE-2", other)
	}
	unknown(vendorOn(v.server, "rival").app, "CODE-1", number)

	v.admin.Create("/products", object{"slug": "editor"})
	editor, _ := v.ship(object{"product": "editor"})
	for _, r := range []testkit.Response{editor.activate("CODE-1", pc2), editor.check(number, pc1), editor.deactivate(number, pc1)} {
		refuses(r, "unsupported_product", "The license is for another product.")
	}
	refuses(editor.check(number, pc2), "wrong_number", noSuchNumber)
	refuses(editor.deactivate(number, pc2), "wrong_number", noSuchNumber)

	v.admin.Patch("/products/viewer", object{"apis": []string{"kiwicodes"}}).Expect(http.StatusOK)
	unknown(v.app, "CODE-1", number)
	unknown(editor, "CODE-1", number)
	assert.Equal(t, 1, v.admin.Get(license).Int("seats_used"))

	twin, _ := v.sell("CODE-1", object{"product": "editor"})
	grants(editor.activate("CODE-1", pc1), twin)
}

func TestAnswersComeInTheRequestsEncoding(t *testing.T) {
	v := newVendor(t)
	number, _ := v.sell("CÖDE-😀", nil)
	for _, keyText := range []encoding.Encoding{encoding.Nop, utf16} {
		for _, bodyText := range []encoding.Encoding{encoding.Nop, unicode.UTF8BOM, utf16, unicode.UTF16(unicode.LittleEndian, unicode.ExpectBOM)} {
			v.keyText, v.bodyText = keyText, bodyText
			grants(v.activate("CÖDE-😀", pc1), number)
			answers(v.deactivate(number, pc1), object{"activationCode": "CÖDE-😀", "alternativeEmail": ""})
		}
	}

	small, _ := v.ship(object{"client_public_key": smallKey().PublicHalf().CSP()})
	small.clientKey = smallKey().Private
	wide := small
	wide.keyText = utf16
	refuses(small.post("check", wide.seal(wide.message("check", object{"licenseNumber": number}))), "not_activated", noSeat)
}

func TestEveryBaseURL(t *testing.T) {
	v := newVendor(t)
	number, _ := v.sell("CODE-1", nil)
	for _, v.base = range []string{"/api", "/licensing/api", "/licensing/api/api"} {
		grants(v.activate("CODE-1", pc1), number)
		fails(v.Get(v.base+"/ipek/check"), http.StatusMethodNotAllowed, "This route takes POST.")
		fails(v.Post(v.base+"/ipek/renew", ""), http.StatusNotFound, "no such route")
	}
	for _, base := range []string{"", "/api", "/licensing", "/licensing/api", "/licensing/api/api"} {
		r := v.Get(base + "/webapi/Status/Get")
		date, err := http.ParseTime(r.Header.Get("Date"))
		require.NoError(t, err)
		assert.WithinDuration(t, time.Now(), date, time.Minute)
		r.Is(http.StatusOK, date.Format(`{"status": "OK", "utcTime": "2006-01-02T15:04:05Z", "localTime": "2006.01.02 15:04:05 +00:00"}`))
		fails(v.Post(base+"/webapi/Status/Get", ""), http.StatusMethodNotAllowed, "This route takes GET.")
	}
}
