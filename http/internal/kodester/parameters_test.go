package kodester_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

const formType = "application/x-www-form-urlencoded"

func TestParametersComeInAnyEncoding(t *testing.T) {
	t.Parallel()
	s := newSeller(t)
	s.sell(nil)
	const form = "license_key=" + key + "&product_id=4100&domain=a.example.com&version=2.10&purchase_code=" + purchaseCode + "&other=a;b"
	const text = `{"license_key": "` + key + `", "product_id": "4100", "domain": "a.example.com", "version": 2.10,
		"purchase_code": "` + purchaseCode + `", "activation_token": null, "other": [1]}`
	var parts strings.Builder
	for pair := range strings.SplitSeq(form, "&") {
		name, value, _ := strings.Cut(pair, "=")
		fmt.Fprintf(&parts, "--edge\r\nContent-Disposition: form-data; name=%q\r\n\r\n%s\r\n", name, value)
	}
	for name, c := range map[string]struct{ query, contentType, body string }{
		"query":                {form, "", ""},
		"query, labelled JSON": {form, "application/json", ""},
		"JSON":                 {"", "application/json; charset=utf-8", "\ufeff" + text},
		"JSON, labelled form":  {"", formType, text},
		"form":                 {"", formType + "; charset=UTF-8", form},
		"form, unlabelled":     {"", "", form},
		"multipart":            {"", "multipart/form-data; boundary=edge", parts.String() + "--edge--\r\n"},
		"body before query":    {strings.Replace(form, "a.example", "b.example", 1), "application/json", `{"domain": "a.example.com"}`},
	} {
		t.Run(name, func(t *testing.T) {
			client := s.With("Content-Type", c.contentType)
			client.T = t
			client.Post("/license/activate?"+c.query, c.body).Expect(200)
			for _, method := range []string{http.MethodGet, http.MethodPost} {
				r := client.Do(method, "/license/verify?"+c.query, c.body)
				succeeds(r, license("a.example.com"))
				require.Equal(t, "no-store", r.Header.Get("Cache-Control"))
				require.Equal(t, "2.10", client.Do(method, "/license/info?"+c.query, c.body).Text("data.installations.0.version"))
				client.Do(method, "/purchase/verify?"+c.query, c.body).Expect(200)
				client.Do(method, "//purchase/check?"+c.query, c.body).Expect(200)
			}
			deactivated(client.Do(http.MethodDelete, "/license/deactivate?"+c.query, c.body), "a.example.com", 0)
		})
	}
}

func TestBadParameters(t *testing.T) {
	t.Parallel()
	s := newSeller(t)
	s.sell(nil)
	long, good := strings.Repeat("x", 257), named("a.example.com")
	for message, cases := range map[string][]object{
		"license_key is required":                        {{"license_key": nil}, {"license_key": " "}, {"license_key": "\u200b"}},
		"license_key must be a string":                   {{"license_key": 7}, {"license_key": []string{key}}},
		"license_key contains a NUL character":           {{"license_key": "a\x00"}},
		"license_key is longer than 256 characters":      {{"license_key": long}},
		"activation_token contains a NUL character":      {{"license_key": nil, "activation_token": "tkn_\x00"}},
		"activation_token is longer than 256 characters": {{"license_key": nil, "activation_token": long}},
		"product_id must be a number or a string":        {{"product_id": true}, {"product_id": object{}}},
		"product_id must be a whole number above 0": {
			{"product_id": 0}, {"product_id": -1}, {"product_id": 1.5}, {"product_id": 1e30}, {"product_id": "gallery"},
		},
		"domain must be a string":               {{"domain": false}},
		"domain contains a NUL character":       {{"domain": "a\x00.example.com"}},
		"domain is longer than 2000 characters": {{"domain": strings.Repeat(long, 8)}},
		"domain is not a domain name": {
			{"domain": "two words"}, {"domain": "https://"}, {"domain": "<b>.example.com"}, {"domain": long}, {"domain": "."}, {"domain": "a..b"},
		},
		"version must be a number or a string": {{"version": []int{1}}},
	} {
		for _, change := range cases {
			badRequest(message).answers(s.licenseCalls(with(good, change))...)
		}
	}
	noProduct := with(good, object{"product_id": nil})
	badRequest("product_id is required").answers(s.verify(noProduct), s.activate(noProduct), s.Get("/license/verify"))
	badRequest("domain is required").answers(s.activate(named(" ")), s.deactivate(named("")))
	badRequest("version is longer than 256 characters").answers(s.activate(with(good, object{"version": long})))
	badRequest("version contains a NUL character").answers(s.activate(with(good, object{"version": "\x00"})))
	badRequest("purchase_code is required").answers(s.verifyPurchase(""), s.checkPurchase(""))
	badRequest("purchase_code contains a NUL character").answers(s.verifyPurchase("%00"), s.checkPurchase("\x00"))
	badRequest("purchase_code is not valid UTF-8").answers(s.verifyPurchase("%ff"))
	badRequest("license_key is not valid UTF-8").answers(s.Get("/license/info?license_key=%ff"))
	unknownKey.answers(s.licenseCalls(with(good, object{"license_key": `' OR ''='`}))...)
	require.Empty(t, s.seatEvents())
}

func TestBadRequests(t *testing.T) {
	t.Parallel()
	s := newSeller(t)
	for _, c := range []struct{ contentType, body, message string }{
		{"application/json", `{"license_key":`, "The body is not valid JSON: unexpected end of JSON input."},
		{"application/json", `[]`, "The body must be an object."},
		{"application/json", `null`, "product_id is required"},
		{"application/json", "{\"domain\": \"\xff\"}", "The body is not valid UTF-8."},
		{formType, "license_key=%zz", `The form is malformed: invalid URL escape "%zz".`},
		{"multipart/form-data", "text", "The multipart form is malformed."},
		{"multipart/form-data; boundary=edge", "--edge\r\nContent-Disposition: form-data; name=a\r\n\r\ncut", "The multipart form is malformed."},
	} {
		badRequest(c.message).answers(s.With("Content-Type", c.contentType).Post("/license/verify", c.body))
	}
	badRequest(`The query string is malformed: invalid URL escape "%zz".`).answers(s.Get("/license/verify?domain=%zz"))
	failure{413, "BAD_REQUEST", "The body is larger than 65536 bytes."}.answers(s.verify(object{"other": strings.Repeat("x", 1<<16)}))
	failure{404, "BAD_REQUEST", "There is no such route."}.answers(s.Get("/license/other"), s.Get(""))
	failure{405, "BAD_REQUEST", "This route takes POST."}.answers(s.Get("/license/activate"))
	failure{405, "BAD_REQUEST", "This route takes DELETE."}.answers(s.Get("/license/deactivate"), s.Post("/license/deactivate", nil))
}
