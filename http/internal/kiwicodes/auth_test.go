package kiwicodes_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	server "github.com/seatledger/seatledger/http"
	"github.com/seatledger/seatledger/internal/testing/testkit"
)

// In a form of the Authorization header, SIG stands for the signature and PUB for the API key.
const usualForm = `algorithm="hmac-sha256",headers="date",signature="SIG",apikey="PUB"`

func signed(root testkit.Client, keys testkit.Kiwicodes, date, form string) app {
	header := strings.NewReplacer("SIG", keys.Signature(date), "PUB", keys.APIKey).Replace(form)
	return app{keys.On(root).With("Date", date).With("Authorization", header)}
}

func dateIn(d time.Duration) string { return time.Now().Add(d).UTC().Format(http.TimeFormat) }

func TestAuthentication(t *testing.T) {
	t.Parallel()
	v := newVendor(t, nil)
	now := time.Now().UTC()
	try := func(date, form string) testkit.Response {
		return signed(v.server.Client, v.keys, date, form).check("KEY-1", "pc-1")
	}
	dates := []string{
		dateIn(-14 * time.Minute), dateIn(14 * time.Minute), now.Format(time.RFC1123), now.Format(time.RFC1123Z),
		now.In(time.FixedZone("", 2*3600)).Format(time.RFC1123Z),
	}
	for _, date := range dates {
		says(try(date, usualForm), 200, "NotFound")
	}
	forms := []string{
		`apikey="PUB",signature="SIG",headers="date",algorithm="hmac-sha256"`,
		`Algorithm = "HMAC-SHA256", Headers="Date",  Signature="SIG", ApiKey="PUB", other="a,b=c",`,
	}
	for _, form := range forms {
		says(try(dateIn(0), form), 200, "NotFound")
	}

	const skewed = "The Date header is outside the allowed clock skew of 15m0s. Check this machine's clock."
	fails(try(dateIn(-16*time.Minute), usualForm), 401, skewed)
	fails(try(dateIn(16*time.Minute), usualForm), 401, skewed)
	fails(try("", usualForm), 401, "Missing Date header.")
	require.Contains(t, try("yesterday", usualForm).Expect(401).Text("error"), "The Date header must look like")
	swap := func(old, text string) string { return strings.Replace(usualForm, old, text, 1) }
	for form, message := range map[string]string{
		"":                          "Missing Authorization header.",
		"Bearer PUB":                `Unsupported Authorization header: it must be a list of name="value" pairs.`,
		swap("sha256", "sha1"):      "Unsupported Authorization header: algorithm must be hmac-sha256.",
		swap("date", "host"):        "Unsupported Authorization header: headers must be date.",
		swap("PUB", ""):             "Unsupported Authorization header: apikey is missing.",
		swap("SIG", ""):             "Unsupported Authorization header: signature must be base64.",
		swap("SIG", "AAAA"):         "The signature does not match.",
		swap("PUB", "kc_pub_other"): "Invalid API key.",
		swap("PUB", "\xff"):         "Invalid API key.",
	} {
		fails(try(dateIn(0), form), 401, message)
	}
	fails(app{v.With("Date", dateIn(-time.Minute*5))}.check("KEY-1", "pc-1"), 401, "The signature does not match.")

	forged := app{testkit.Kiwicodes{APIKey: v.keys.APIKey, Secret: "guess"}.On(v.server.Client)}
	for _, r := range []testkit.Response{
		forged.activate("KEY-1", "pc-1"), forged.check("KEY-1", "pc-1"), forged.heartbeat("KEY-1", "pc-1"),
		forged.deactivate("KEY-1", "pc-1"), forged.create(item("KEY-1", nil)), forged.update("KEY-1", nil),
	} {
		fails(r, 401, "The signature does not match.")
	}
	require.Equal(t, len(dates)+len(forms), v.admin.Get("/quota").Int("calls"), "only authenticated calls count")
}

func TestSkewIsASetting(t *testing.T) {
	t.Parallel()
	s := testkit.Start(t, testkit.Options{Config: server.Config{KiwicodesSkew: 40 * 24 * time.Hour}})
	keys := s.NewTenant("acme", nil).NewKiwicodes()
	// So wide a skew reaches the first of the month, which a client may write with one digit.
	now := time.Now().UTC()
	first := now.AddDate(0, 0, 1-now.Day()).Format("Mon, 2 Jan 2006 15:04:05 GMT")
	says(signed(s.Client, keys, first, usualForm).check("KEY-1", "pc-1"), 200, "NotFound")
	signed(s.Client, keys, dateIn(-41*24*time.Hour), usualForm).check("KEY-1", "pc-1").Expect(401)
}

func TestAShippedKeyCannotManage(t *testing.T) {
	t.Parallel()
	v := newVendor(t, nil)
	v.sell("KEY-1", nil)
	keys := testkit.Kiwicodes{APIKey: "kc_pub_shipped", Secret: "kc_sec_shipped"}
	v.admin.Create("/credentials", object{"kind": "kiwicodes", "manage": false, "api_key": keys.APIKey, "secret": keys.Secret})
	shipped := app{keys.On(v.server.Client)}

	const refusal = "This API key cannot create or update subscriptions."
	fails(shipped.create(item("KEY-2", nil)), 403, refusal)
	fails(shipped.update("KEY-1", object{"numberOfLicenses": 99}), 403, refusal)
	says(shipped.activate("KEY-1", "pc-1"), 200, "Active")
	says(shipped.check("KEY-1", "pc-1"), 200, "Active")
	says(shipped.heartbeat("KEY-1", "pc-1"), 200, "OK")
	says(shipped.deactivate("KEY-1", "pc-1"), 200, "Deactivated")
}

func TestRotationAndRevocationReachEveryServer(t *testing.T) {
	t.Parallel()
	v := newVendor(t, nil)
	twin := v.server.Twin()
	credential := fmt.Sprint("/credentials/", v.admin.Get("/credentials").Text("credentials.1.id"))
	try := func(keys testkit.Kiwicodes, s *testkit.Server) testkit.Response {
		return app{keys.On(s.Client)}.check("KEY-1", "pc-1")
	}
	ends := func(keys testkit.Kiwicodes, end func() testkit.Response) testkit.Response {
		try(keys, v.server).Expect(200)
		try(keys, twin).Expect(200)
		ended := end().Expect(200)
		fails(try(keys, v.server), 401, "Invalid API key.")
		// A slow machine only lengthens the wait, so this cannot fail for want of speed.
		time.Sleep(time.Second)
		fails(try(keys, twin), 401, "Invalid API key.")
		return ended
	}
	rotated := ends(v.keys, func() testkit.Response { return v.admin.Post(credential+"/rotate", nil) })
	ends(testkit.Kiwicodes{APIKey: rotated.Text("api_key"), Secret: rotated.Text("secret")}, func() testkit.Response { return v.admin.Delete(credential) })
}

func TestASignatureEndsWithItsSecret(t *testing.T) {
	t.Parallel()
	v := newVendor(t, nil)
	credential := fmt.Sprint("/credentials/", v.admin.Get("/credentials").Text("credentials.1.id"))
	sameHeaders := app{v.keys.On(v.server.Client)}
	sameHeaders.check("KEY-1", "pc-1").Expect(200)
	v.admin.Post(credential+"/rotate", object{"api_key": v.keys.APIKey}).Expect(200)
	fails(sameHeaders.check("KEY-1", "pc-1"), 401, "The signature does not match.")
}
