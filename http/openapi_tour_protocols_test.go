package http_test

import (
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"fmt"
	nethttp "net/http"
	"time"

	"github.com/stretchr/testify/require"
)

func (v *tour) kiwicodes() {
	app := v.NewKiwicodes().On(v.Root)
	app.Post("/subscriptions/create", []object{{
		"productName": "app", "actKey": "KEY-1", "companyName": "Example", "email": "kiwi@example.com", "fullName": "Test Buyer",
		"numberOfLicenses": 1, "subExpiryDate": "2031-12-31", "isFloating": true, "userData1": "one", "userData2": nil,
	}}).Expect(200)
	app.Do(nethttp.MethodPut, "/subscriptions/update", object{"productName": "app", "actKey": "KEY-1", "userData2": "two"}).Expect(200)
	app.Post("/license/activate", object{"licenseKey": "KEY-1", "productCode": "app", "hardwareId": "pc-1", "userName": "user", "computerName": "desk"}).Expect(200)
	app.Post("/license/activate", object{"licenseKey": "NONE-1", "productCode": "app", "hardwareId": "pc-1"}).Expect(409)
	app.Get(check).Expect(200)
	for _, path := range []string{"/license/heartbeat", "/license/deactivate"} {
		app.Post(path, object{"licenseKey": "KEY-1", "hardwareId": "pc-1"}).Expect(200)
	}
}

func mac(secret, text string) []byte {
	h := hmac.New(sha256.New, []byte(secret))
	h.Write([]byte(text))
	return h.Sum(nil)
}

// ipek sends envelopes that hold nothing. Only the outside is described, and there a refusal is like any other 200.
func (v *tour) ipek() {
	secret := v.Create("/credentials", object{"kind": "ipek", "product": "app"}).Text("secret")
	date := v.Root.Get("/webapi/Status/Get").Expect(200).Header.Get("Date")
	for op, base := range map[string]string{"activate": "", "check": "/licensing", "deactivate": "/licensing/api"} {
		token := rand.Text()
		signature := mac(secret, "POST\n"+date+"\n"+token+"\nIPEK\nipek/"+op)
		app := v.Root.With("Date", date).With("X-WinCanLicenseService-MessageToken", token).With("X-WinCanLicenseService-ClientId", "IPEK").
			With("Authorization", "WincanLicenseService "+base64.StdEncoding.EncodeToString(signature)).With("Content-Type", "application/ipek-"+op[:1]+"lic")
		app.Post(base+"/api/ipek/"+op, "AAAA|AAAA|AAAA").Expect(200)
		app.Post(base+"/api/ipek/"+op, "AAAA|AAAA|AAAA").Expect(401)
	}
}

func (v *tour) kodester() {
	v.issue(object{"key": "SITE-1", "purchase_code": "code-1", "support_expires_at": "2031-12-31", "customer": object{"name": "Test Buyer"}})
	app := v.Root.WithToken(v.Create("/credentials", object{"kind": "kodester"}).Text("api_key"))
	app.URL += "/v1"
	site := object{"license_key": "SITE-1", "product_id": 7, "domain": "example.com", "version": "1.0"}
	token := app.Post("/license/activate", site).Expect(200).Text("data.activation_token")
	app.Submit("/license/activate", "license_key", "SITE-1", "product_id", "7", "domain", "example.org").Expect(403)
	for _, path := range []string{"/license/verify", "/license/info"} {
		app.Get(path + "?license_key=SITE-1&product_id=7&domain=example.com").Expect(200)
		app.Post(path, object{"activation_token": token, "product_id": 7}).Expect(200)
	}
	for _, path := range []string{"/purchase/verify", "/purchase/check"} {
		app.Get(path + "?purchase_code=code-1&product_id=7").Expect(200)
		app.Submit(path, "purchase_code", "code-1").Expect(200)
	}
	app.Delete("/license/deactivate?activation_token=" + token).Expect(200)
}

func (v *tour) licentra() {
	v.issue(object{"key": "LOCKED-1", "device_lock": true, "expires_at": "2031-12-31"})
	credential := v.Create("/credentials", object{"kind": "licentra", "product": "app"})
	for _, device := range []string{"pc-1", "pc-2"} {
		v.Root.Post("/api/licenses/validate", object{
			"appId": credential.Text("app_id"), "apiSecret": credential.Text("secret"), "licenseKey": "LOCKED-1", "hwid": device,
		}).Expect(200)
	}
}

func (v *tour) chiave() {
	app := v.Root
	app.URL += "/api/v1/acme/licenses"
	shop := app.WithToken(v.Create("/credentials", object{"kind": "chiave"}).Text("api_key"))
	key := shop.Post("", object{
		"customer_email": "chiave@example.com", "customer_name": "Test Buyer", "product_slug": "app", "tier": "PRO", "max_activations": 2, "expiration_days": 30,
	}).Expect(201).Text("license_key")
	app.Post("/activate", object{"license_key": key, "machine_id": "pc-1", "machine_name": "desk"}).Expect(200)
	app.Post("/validate", object{"license_key": key, "product_slug": "app"}).Expect(200)
	app.Post("/validate", object{"license_key": "NONE-1"}).Expect(404)
	shop.Get("/" + key).Expect(200)
	app.Post("/deactivate", object{"license_key": key, "machine_id": "pc-1"}).Expect(200)
	shop.Post("/revoke", object{"license_key": key}).Expect(200)
}

func (v *tour) stripe() {
	const secret = "whsec_for_tests"
	v.Create("/credentials", object{"kind": "stripe", "secret": secret, "product": "app", "test": true})
	now := time.Now().Unix()
	event, err := json.Marshal(object{"id": "evt_1", "object": "event", "type": "checkout.session.completed", "created": now, "data": object{
		"object": object{"id": "cs_1", "mode": "payment", "payment_status": "paid", "customer_email": "stripe@example.com"},
	}})
	require.NoError(v.T, err)
	signature := fmt.Sprintf("t=%d,v1=%x", now, mac(secret, fmt.Sprintf("%d.%s", now, event)))
	v.Root.With("Stripe-Signature", signature).Post("/stripe/webhook/acme", event).Expect(200)
	v.Get("/credentials").Expect(200)
}
