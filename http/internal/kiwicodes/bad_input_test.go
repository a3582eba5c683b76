package kiwicodes_test

import (
	"encoding/json"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/internal/testing/testkit"
)

func names(r testkit.Response, status int, cause string) {
	r.T.Helper()
	message := r.Expect(status).Text("error")
	require.Contains(r.T, message, cause)
	fails(r, status, message)
}

func TestBadInputIsRefusedAndDisturbsNothing(t *testing.T) {
	t.Parallel()
	v := newVendor(t, nil)
	v.sell("KEY-1", object{"numberOfLicenses": 5})
	says(v.activate("KEY-1", "steady"), 200, "Active")
	before := v.changes()

	done := make(chan struct{})
	var steady sync.WaitGroup
	steady.Go(func() {
		for assert.Equal(t, "OK", v.heartbeat("KEY-1", "steady").Value("status")) {
			select {
			case <-done:
				return
			default:
			}
		}
	})
	defer steady.Wait()
	defer close(done)

	// A client that waits for leave to send its body reads the refusal, where another may find the connection closed.
	patient := v.With("Expect", "100-continue")
	patient.HTTP = &http.Client{Transport: &http.Transport{ExpectContinueTimeout: time.Minute}}
	text := []any{7, true, object{}, []int{1}, "a\x00b", strings.Repeat("x", 2001)}
	name := append([]any{nil, "", " \t", "a\x01b", strings.Repeat("x", 257)}, text...)
	seat := object{"licenseKey": "KEY-1", "productCode": product, "hardwareId": "pc-1"}
	subscription := map[string][]any{
		"productName": name, "actKey": name, "companyName": text, "email": text, "fullName": text, "userData1": text, "userData2": text,
		"numberOfLicenses": {-1, 1.5, 1 << 31, json.Number("1e400"), json.Number("99999999999999999999"), "two", true},
		"subExpiryDate":    {7, "soon", "2030-02-30", "03/04/2031", "10000-01-01", "9999-12-31T23:59:59-10:00", "\x00"},
		"isFloating":       {"yes", 1},
	}
	for _, route := range []struct {
		method, path string
		good         object
		bad          map[string][]any
	}{
		{"POST", "/license/activate", seat, map[string][]any{"licenseKey": name, "productCode": name, "hardwareId": name, "userName": text, "computerName": text}},
		{"POST", "/license/heartbeat", seat, map[string][]any{"licenseKey": name, "hardwareId": name}},
		{"POST", "/license/deactivate", seat, map[string][]any{"licenseKey": name, "hardwareId": name}},
		{"POST", "/subscriptions/create", item("KEY-2", nil), subscription},
		{"PUT", "/subscriptions/update", item("KEY-1", object{"numberOfLicenses": 6}), subscription},
	} {
		send := func(body any) testkit.Response { return v.Do(route.method, route.path, body) }
		bulk, limit := route.path == "/subscriptions/create", 64<<10
		for field, values := range route.bad {
			for _, value := range values {
				var body any = with(route.good, object{field: value})
				if bulk {
					body = []any{item("KEY-3", nil), body}
				}
				names(send(body), 400, field)
			}
		}
		for _, malformed := range []string{"", "{", "[", `[{]`, `[{"productName":"a","actKey":"b"},`, `{"a":1}}`, "a=b", strings.Repeat("[", 20_000)} {
			names(send(malformed), 400, "JSON")
		}
		names(send("{\"a\":\"\xff\"}"), 400, "UTF-8")
		names(send(`"text"`), 400, "must be a")
		if bulk {
			limit = 16 << 20
		}
		names(patient.Do(route.method, route.path, make([]byte, limit+1)), 413, "larger than")
		wrong := v.Get(route.path)
		fails(wrong, 405, "This route takes "+route.method+".")
		require.Equal(t, route.method, wrong.Header.Get("Allow"))
	}
	for body, cause := range map[string]string{
		`[]`: "no subscription", `null`: "array", `[null]`: "item 1: productName", `[1]`: "item 1", `[{"productName":"a","actKey":"b"}] x`: "JSON",
	} {
		names(v.Post("/subscriptions/create", body), 400, cause)
	}
	for query, cause := range map[string]string{
		"": "licenseKey is required", "licenseKey=a&productCode=b": "hardwareId is required", "licenseKey=a&hardwareId=c": "productCode is required",
		"licenseKey=%00&productCode=b&hardwareId=c": "NUL", "licenseKey=a&productCode=%ff&hardwareId=c": "UTF-8", "licenseKey=%zz": "malformed",
	} {
		names(v.Get("/license/check?"+query), 400, cause)
	}
	fails(v.Do(http.MethodPost, "/license/check", seat), 405, "This route takes GET.")
	for _, path := range []string{"", "/", "/license", "/license/check/", "/%00", "/%ff"} {
		fails(v.Get(path), 404, "There is no such route.")
	}

	require.Equal(t, before, v.changes())
	require.Equal(t, []any{"KEY-1"}, v.admin.Get("/licenses").Column("licenses", "key"))
	require.NotContains(t, v.server.Log(), "level=ERROR")
}

func TestABaseURLMayEndInASlash(t *testing.T) {
	t.Parallel()
	v := newVendor(t, nil)
	v.URL = v.server.URL + "//api//v2"
	says(v.check("KEY-1", "pc-1"), 200, "NotFound")
	fails(v.Get("/other"), 404, "There is no such route.")
}
