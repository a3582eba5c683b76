package ipek_test

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/internal/testing/testkit"
)

const leakedKey, freshKey = "LEAKED-KEY", "FRESH-KEY"

// Like the test of all five protocols, this stands here for the sake of iPEK's client.
func TestWhatAThiefHoldsDoesNotLeadToTheNewKey(t *testing.T) {
	for _, releaseSeats := range []bool{true, false} {
		t.Run(fmt.Sprint("release_seats=", releaseSeats), func(t *testing.T) {
			v := newVendor(t)
			product := v.admin.Patch("/products/viewer", object{
				"apis": []string{"kiwicodes", "ipek", "kodester", "licentra", "chiave", "native"}, "license_xml_template": "<License>{{activationCode}}</License>",
			}).Expect(http.StatusOK)
			number, license := v.sell(leakedKey, object{"max_seats": 9, "purchase_code": "leaked-code"})
			kiwicodes := v.admin.NewKiwicodes().On(v.server.Client)
			kodester := v.server.WithToken(v.admin.Create("/credentials", object{"kind": "kodester"}).Text("api_key"))
			secret := v.admin.Create("/credentials", object{"kind": "licentra", "product": "viewer"}).Text("secret")
			activateEverywhere := func(key, device string) []any {
				return []any{
					kiwicodes.Post("/license/activate", object{"licenseKey": key, "productCode": "viewer", "hardwareId": device}).Status,
					v.activate(key, device).Value("errorReason"),
					kodester.Post("/v1/license/activate", object{"license_key": key, "product_id": 1, "domain": "other.example.com"}).Status,
					v.server.Post("/api/licenses/validate", object{"appId": product.Text("app_id"), "apiSecret": secret, "licenseKey": key}).Value("data.valid"),
					v.server.Post("/api/v1/acme/licenses/activate", object{"license_key": key, "machine_id": device}).Status,
					v.server.Post("/ledger/v1/client/acme/activate", object{"key": key, "device": device}).Status,
				}
			}
			retry := func() testkit.Response {
				return v.server.With("Idempotency-Key", "once").Post("/ledger/v1/client/acme/activate", object{"key": leakedKey, "device": "desk"})
			}

			// Before the replacement, each of these does tell the key.
			token := kodester.Post("/v1/license/activate", object{"license_key": leakedKey, "product_id": 1, "domain": "thief.example.com"}).Text("data.activation_token")
			byToken := []string{"/v1/license/verify?product_id=1&activation_token=" + token, "/v1/license/info?license_key=" + token}
			byCode := "/v1/purchase/verify?purchase_code="
			for _, path := range append(byToken, byCode+"leaked-code") {
				require.Equal(t, leakedKey, kodester.Get(path).Text("data.license_key"))
			}
			grants(v.activate(leakedKey, pc1), number)
			require.Contains(t, grants(v.check(number, pc1), number), leakedKey)
			require.Equal(t, leakedKey, retry().Text("key"))

			replaced := v.admin.Post(license+"/replace-key", object{"key": freshKey, "release_seats": releaseSeats}).Expect(http.StatusOK)
			require.Equal(t, map[bool]int{true: 0, false: 3}[releaseSeats], replaced.Int("seats_used"))

			assert.Equal(t, activateEverywhere("NEVER-ISSUED", pc1), activateEverywhere(leakedKey, pc1))
			assert.Empty(t, v.admin.Get("/licenses?key="+leakedKey).List("licenses"))
			for _, path := range append(byToken, byCode+"leaked-code") {
				kodester.Get(path).Expect(http.StatusNotFound)
			}
			kodester.Post("/v1/license/activate", object{"activation_token": token, "product_id": 1, "domain": "thief.example.com"}).Expect(http.StatusNotFound)
			replayed := retry()
			assert.Equal(t, "true", replayed.Header.Get("Idempotent-Replayed"))
			assert.NotContains(t, replayed.Body, freshKey)
			if releaseSeats {
				refuses(v.check(number, pc1), "not_activated", noSeat)
				refuses(v.deactivate(number, pc1), "wrong_number", noSuchNumber)
			} else {
				assert.Equal(t, "<License></License>", grants(v.check(number, pc1), number))
				released := v.deactivate(number, pc1)
				assert.Equal(t, "OK", released.Text("status"))
				assert.NotContains(t, released.Body, freshKey)
			}

			assert.Equal(t, []any{200, nil, 200, true, 200, 200}, activateEverywhere(freshKey, pc2))
			assert.Equal(t, freshKey, kodester.Get(byCode+replaced.Text("purchase_code")).Text("data.license_key"))
			// The old key showed the thief the owner's devices, so naming one of those proves nothing.
			byOwnersDevice := v.deactivate(number, pc2)
			assert.Equal(t, "OK", byOwnersDevice.Text("status"))
			assert.NotContains(t, byOwnersDevice.Body, freshKey)
			assert.Empty(t, v.admin.Post("/rebuild", object{"check": true}).Expect(http.StatusOK).Value("drift"))
		})
	}
}

func TestAReplacedKeyIsNeverGivenOutAgain(t *testing.T) {
	v := newVendor(t)
	_, license := v.sell(leakedKey, nil)
	_, other := v.sell("OTHER-KEY", nil)
	generated := v.admin.Post(license+"/replace-key", nil).Expect(http.StatusOK).Text("key")
	require.NotEqual(t, leakedKey, generated)
	subscription := object{"productName": "viewer", "actKey": leakedKey, "email": "buyer@example.com", "fullName": "Test Buyer", "numberOfLicenses": 1}
	for way, answer := range map[string]testkit.Response{
		"issue":            v.admin.Post("/licenses", object{"product": "viewer", "key": "leaked-key"}),
		"import":           v.admin.Post("/imports", "key\n"+leakedKey+"\n"),
		"Kiwicodes":        v.admin.NewKiwicodes().On(v.server.Client).Post("/subscriptions/create", []object{subscription}),
		"the same license": v.admin.Post(license+"/replace-key", object{"key": leakedKey}),
		"another license":  v.admin.Post(other+"/replace-key", object{"key": leakedKey}),
	} {
		assert.Contains(t, answer.Body, "has been replaced, and is never issued again", way)
	}
	assert.Equal(t, []any{generated, "OTHER-KEY"}, v.admin.Get("/licenses").Column("licenses", "key"))
}

func TestATrialsDeviceIsNotToldItsNewKey(t *testing.T) {
	v := newVendor(t)
	v.admin.Patch("/products/viewer", object{"apis": []string{"native"}, "trial_days": 14}).Expect(http.StatusOK)
	for device, releaseSeats := range map[string]bool{pc1: true, pc2: false} {
		trial := func(c testkit.Client) testkit.Response {
			return c.Post("/ledger/v1/client/acme/trial", object{"product": "viewer", "device": device})
		}
		retrying := v.server.With("Idempotency-Key", device)
		first := trial(retrying).Expect(http.StatusOK)
		require.Equal(t, first.Text("key"), trial(v.server.Client).Text("key"))
		key := v.admin.Post("/licenses/"+first.Text("license.id")+"/replace-key", object{"release_seats": releaseSeats}).Text("key")
		for _, again := range []testkit.Response{trial(v.server.Client), trial(retrying)} {
			assert.Equal(t, "trial_used", again.Text("reason"))
			assert.NotContains(t, again.Body, key)
		}
		v.server.Post("/ledger/v1/client/acme/activate", object{"key": key, "device": device}).Expect(http.StatusOK)
	}
}
