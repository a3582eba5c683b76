package native_test

import (
	"bytes"
	"crypto/aes"
	"crypto/cipher"
	"crypto/hmac"
	"crypto/rand"
	"crypto/rsa"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/x509"
	"encoding/base64"
	"encoding/hex"
	"encoding/json"
	"encoding/pem"
	"fmt"
	"net/http"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/internal/testing/testdb"
	"github.com/seatledger/seatledger/internal/testing/testkit"
)

func sign(secret, text string) []byte {
	mac := hmac.New(sha256.New, []byte(secret))
	mac.Write([]byte(text))
	return mac.Sum(nil)
}

// activateByIPEK signs and encrypts an activation. Its answer stays encrypted.
func (v vendor) activateByIPEK(fields object) {
	credential, b64 := v.Create("/credentials", object{"kind": "ipek", "product": "app"}), base64.StdEncoding
	must := func(b []byte, err error) []byte { require.NoError(v.T, err); return b }
	block, _ := pem.Decode([]byte(credential.Text("server_public_key")))
	public, err := x509.ParsePKIXPublicKey(block.Bytes)
	require.NoError(v.T, err)
	iv, key := []byte(rand.Text()[:16]), []byte((rand.Text() + rand.Text())[:32])
	wrap := func(secret []byte) string {
		return b64.EncodeToString(must(rsa.EncryptOAEP(sha1.New(), rand.Reader, public.(*rsa.PublicKey), b64.AppendEncode(nil, secret), nil)))
	}
	body := must(json.Marshal(with(fields, object{"version": "1.0", "requestId": uuid.NewString(), "sessionId": uuid.NewString(), "type": "Activation", "localTime": "2030.03.10 10:00:00 +01:00"})))
	padding := 16 - len(body)%16
	body = append(body, bytes.Repeat([]byte{byte(padding)}, padding)...)
	aesKey, err := aes.NewCipher(key)
	require.NoError(v.T, err)
	cipher.NewCBCEncrypter(aesKey, iv).CryptBlocks(body, body)
	date, token := time.Now().UTC().Format(http.TimeFormat), uuid.NewString()
	v.Root.With("Date", date).With("X-WinCanLicenseService-MessageToken", token).With("X-WinCanLicenseService-ClientId", "IPEK").With("Content-Type", "application/ipek-alic").
		With("Authorization", "WincanLicenseService "+b64.EncodeToString(sign(credential.Text("secret"), "POST\n"+date+"\n"+token+"\nIPEK\nipek/activate"))).
		Post("/api/ipek/activate", wrap(iv)+"|"+wrap(key)+"|"+b64.EncodeToString(body)).Expect(200)
}

func TestErasureLeavesNoTraceFromAnyProtocol(t *testing.T) {
	t.Parallel()
	const email, machine, address = "erased@example.com", "e4a5ed00-0000-4000-8000-000000000001", "127.0.0.1"
	v := newVendor(t)
	v.Patch("/products/app", object{"apis": []string{"kiwicodes", "ipek", "kodester", "licentra", "chiave"}}).Expect(200)
	v.issue(object{"customer": object{"email": "stays@example.com"}})
	sale := object{"product": "app", "key": "KEY", "purchase_code": "code", "max_seats": 5, "device_lock": true, "note": "erased-note", "customer": object{"name": "erased-name", "email": email}}
	license := v.With("Idempotency-Key", "sale").Post("/licenses", sale).Expect(201)
	keyOf := func(kind string) testkit.Client {
		return v.Root.WithToken(v.Create("/credentials", object{"kind": kind}).Text("api_key"))
	}

	kiwicodes, chiave, licentra := v.NewKiwicodes().On(v.Root), keyOf("chiave"), v.Create("/credentials", object{"kind": "licentra", "product": "app"})
	kiwicodes.Post("/subscriptions/create", []object{{"productName": "app", "actKey": "KEY-2", "numberOfLicenses": 1, "email": email, "companyName": "erased-company"}}).Expect(200)
	kiwicodes.Post("/license/activate", object{"licenseKey": "KEY", "productCode": "app", "hardwareId": "erased-kiwi", "userName": "erased-user", "computerName": "erased-computer"}).Expect(200)
	v.activateByIPEK(object{"activationCode": "KEY", "hardwareId": machine, "email": "erased-ipek@example.com"})
	keyOf("kodester").Post("/v1/license/activate", object{"license_key": "KEY", "purchase_code": "code", "product_id": 1, "domain": "erased.example.com"}).Expect(200)
	v.Root.Post("/api/licenses/validate", object{"appId": licentra.Text("app_id"), "apiSecret": licentra.Text("secret"), "licenseKey": "KEY", "hwid": "erased-hwid"}).Expect(200)
	chiave.Post("/api/v1/acme/licenses", object{"customer_email": email, "customer_name": "erased-buyer"}).Expect(201)
	chiave.Post("/api/v1/acme/licenses/activate", object{"license_key": "KEY", "machine_id": "erased-machine", "machine_name": "erased-laptop"}).Expect(200)
	require.Equal(t, []any{"erased-kiwi", machine, "erased.example.com", "erased-hwid", "erased-machine"}, v.Get("/seats").Column("seats", "device"))
	kiwicodes.Post("/license/activate", object{"licenseKey": "KEY", "productCode": "app", "hardwareId": "erased-refused"}).Expect(409)
	v.Create("/credentials", object{"kind": "stripe", "secret": "whsec_for_tests", "product": "app"})
	checkout, now := `{"id":"evt_1","type":"checkout.session.completed","created":1800000000,"data":{"object":{"id":"cs_1","mode":"payment","payment_status":"paid",`+
		`"payment_intent":"pi_1","customer_details":{"email":"`+email+`","name":"erased-payer"}}}}`, time.Now().Unix()
	v.Root.With("Stripe-Signature", fmt.Sprintf("t=%d,v1=%x", now, sign("whsec_for_tests", fmt.Sprint(now, ".", checkout)))).Post("/stripe/webhook/acme", checkout).Expect(200)
	customer, path := "/customers/"+license.Text("customer.id"), "/licenses/"+license.Text("id")
	has(v.Get(customer), 200, object{"licenses": 4})

	dump := func() string {
		out, err := exec.CommandContext(t.Context(), testdb.Tool(t, "pg_dump"), "--data-only", testdb.ForTools(v.server.Options.DatabaseURL)).Output()
		require.NoError(t, err)
		return strings.ToLower(string(out))
	}
	traces := []string{"erased-", "erased@", "erased.example", machine, address, hex.EncodeToString([]byte("erased"))}
	before, then, total := dump(), v.head(), v.Get("/reports/usage").Value("total")
	for _, trace := range traces[:5] {
		require.Contains(t, before, trace)
	}
	has(v.Post(customer+"/erase", nil), 200, object{"email": nil, "erased_at": start})
	has(v.Post("/rebuild", nil), 200, object{"drift": []any{}})
	has(v.Post("/verify", nil), 200, object{"intact": true})
	require.Equal(t, total, v.Get("/reports/usage").Value("total"))

	past := v.Get(fmt.Sprint(path, "?as_of=", then))
	has(past, 200, object{"seats_used": 5})
	after := dump()
	require.Contains(t, after, "stays@example.com")
	for _, text := range []string{after, past.Body, v.Get("/events").Body, v.Get("/export?format=csv&personal=true").Body, v.With("Idempotency-Key", "sale").Post("/licenses", sale).Body, v.server.Log()} {
		for line := range strings.Lines(text) {
			for _, trace := range traces {
				require.NotContains(t, line, trace)
			}
		}
	}
}
