package ipek_test

import (
	"net/http"
	"testing"
	"time"

	"github.com/seatledger/seatledger/internal/testing/testkit"
)

func dateIn(d time.Duration) string { return time.Now().Add(d).UTC().Format(http.TimeFormat) }

func TestSignaturesThatAreAccepted(t *testing.T) {
	v := newVendor(t)
	number, _ := v.sell("CODE-1", nil)
	v.ship(object{"client_id": "Other App", "secret": "shipped sécret"})
	for _, change := range []func(*app){
		func(a *app) { a.separator = "\n " },
		func(a *app) { a.headerPrefix = "X-WinCanLicensingService-" },
		func(a *app) { a.date = dateIn(14 * time.Minute) },
		func(a *app) { a.date = dateIn(-14 * time.Minute) },
		func(a *app) { a.token = "any text will do" },
		func(a *app) { a.clientID, a.secret = "Other App", "shipped sécret" },
	} {
		a := v.app
		change(&a)
		grants(a.activate("CODE-1", pc1), number)
	}
	grants(v.open(v.signed("check").Post("/api/ipek/check?unsigned=1", v.seal(v.message("check", object{"licenseNumber": number})))), number)
}

func TestSignaturesThatAreRefused(t *testing.T) {
	v := newVendor(t)
	const mismatch, malformed = "The signature matches no credential", "Authorization must be WincanLicenseService"
	for op := range types {
		refused := func(c testkit.Client, details string) {
			t.Helper()
			fails(c.Post("/api/ipek/"+op, v.seal(v.message(op, nil))), http.StatusUnauthorized, details)
		}
		good := v.signed(op)
		refused(good.With("Date", ""), "Missing Date header.")
		refused(good.With("Date", "today"), "The Date header must look like")
		refused(good.With("Date", dateIn(time.Minute)), mismatch)
		refused(good.With("Authorization", ""), malformed)
		refused(good.With("Authorization", "WincanLicenseService ???"), malformed)
		refused(good.WithToken(v.admin.Token), malformed)
		refused(good.With("X-WinCanLicenseService-MessageToken", ""), "MessageToken is required.")
		refused(good.With("X-WinCanLicenseService-MessageToken", "another"), mismatch)
		refused(good.With("X-WinCanLicenseService-ClientId", ""), "ClientId is required.")
		refused(good.With("X-WinCanLicenseService-ClientId", "\xff"), "ClientId is not valid UTF-8.")
		refused(v.signed("another"), mismatch)
		refused(app{Client: v.Client, secret: "wrong"}.signed(op), mismatch)
		refused(app{Client: v.Client, secret: v.secret, clientID: "unknown"}.signed(op), mismatch)
		refused(app{Client: v.Client, secret: v.secret, date: dateIn(16 * time.Minute)}.signed(op), "clock skew of 15m")
		refused(app{Client: v.Client, secret: v.secret, date: dateIn(-16 * time.Minute)}.signed(op), "clock skew of 15m")
	}
}

func TestAMessageTokenIsGoodOnce(t *testing.T) {
	v := newVendor(t)
	number, _ := v.sell("CODE-1", nil)
	here, there := v.app, v.app
	there.Client = v.server.Twin().Client
	used := func(answers ...testkit.Response) {
		t.Helper()
		for _, r := range answers {
			fails(r, http.StatusUnauthorized, "The message token has been used before.")
		}
	}

	here.token, there.token = "first", "first"
	forger := here
	forger.secret = "wrong"
	forger.activate("CODE-1", pc1).Expect(http.StatusUnauthorized)
	grants(here.activate("CODE-1", pc1), number)
	used(here.activate("CODE-1", pc1), there.activate("CODE-1", pc1), there.deactivate(number, pc1), here.check(number, pc1))

	here.token = "second"
	grants(here.check(number, pc1), number)
	used(here.check(number, pc1), here.deactivate(number, pc1))
}
