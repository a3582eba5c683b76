package ipek_test

import (
	"encoding/json"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestEveryFailureToDecryptGetsOneAnswer(t *testing.T) {
	v := newVendor(t)
	good := v.seal(v.message("check", object{"licenseNumber": 1}))
	parts := strings.Split(good, "|")
	stranger := v.app
	stranger.serverKey = smallKey().Public
	undecrypted := func(a app, envelope string) {
		t.Helper()
		refuses(a.post("check", envelope), "validation_error", "The body does not decrypt to JSON.", object{"requestId": ""})
	}
	for _, envelope := range []string{
		"", "||", "\x00", v.message("check", nil), good + "|", good[:len(good)-8], parts[0] + "|" + parts[1], parts[0] + "|" + parts[1] + "|",
		parts[1] + "|" + parts[0] + "|" + parts[2], "?|" + parts[1] + "|" + parts[2], stranger.seal("{}"),
		v.sealBlocks([]byte(`{"version":"1" }`), 32), v.sealBlocks([]byte("{\"version\":1}\x02\x03\x03"), 32),
		v.sealBlocks([]byte("{\"version\":1.0}\x00"), 32), v.sealBlocks([]byte("{\"version\":1.0}\x01"), 16),
		v.seal(""), v.seal(`{"version":`), v.seal("{\"email\":\"\xff\"}"), v.seal("{\x00"), v.seal(strings.Repeat("[", 40_000)),
	} {
		undecrypted(v.app, envelope)
	}
	refuses(v.post("check", "\ufeff"+good+"\r\n"), "wrong_number", noSuchNumber)

	v.keyText = utf16
	undecrypted(v.app, v.seal("{"))
	fails(v.post("check", strings.Repeat("A", 64<<10+1)), http.StatusRequestEntityTooLarge, "larger than 65536 bytes")
	require.NotContains(t, v.server.Log(), "level=ERROR")
}

func TestBadFields(t *testing.T) {
	v := newVendor(t)
	number, license := v.sell("CODE-1", nil)
	good, long := object{"activationCode": "CODE-1", "licenseNumber": number}, strings.Repeat("x", 257)
	invalid := func(op, field string, value any, problem string) {
		t.Helper()
		echo := object{}
		if field == "requestId" {
			echo[field] = ""
		}
		refuses(v.call(op, with(good, object{field: value})), "validation_error", field+" "+problem, echo)
	}
	for op, kind := range types {
		for _, field := range []string{"requestId", "sessionId", "hardwareId"} {
			for _, value := range []any{nil, "", "pc-1", pc1 + "\x00", long} {
				invalid(op, field, value, "must be a GUID")
			}
			invalid(op, field, 7, "must be a string")
		}
		invalid(op, "type", "Renewal", "must be "+kind+" on this path")
		invalid(op, "type", 1, "must be a string")
		invalid(op, "email", "a\x00b", "contains a NUL character")
		invalid(op, "email", long, "is longer than 256 characters")
		invalid(op, "version", nil, "is required")
		invalid(op, "version", true, "must be a number")
		for _, version := range []any{"2.0", 1.1, 0, "one", json.Number("1e400")} {
			refuses(v.call(op, object{"version": version, "hardwareId": 7}), "unsupported_api_version", "This server speaks version 1.0.")
		}
		refuses(v.post(op, v.seal("[]")), "validation_error", "The body must be an object.", object{"requestId": ""})
		refuses(v.post(op, v.seal("null")), "validation_error", "version is required", object{"requestId": ""})
	}
	invalid("activate", "type", "Deactivation", "must be Activation on this path")
	invalid("activate", "activationCode", nil, "is required")
	invalid("activate", "activationCode", 7, "must be a string")
	invalid("activate", "activationCode", "a\x00b", "contains a NUL character")
	invalid("activate", "activationCode", long, "is longer than 256 characters")
	for _, op := range []string{"check", "deactivate"} {
		invalid(op, "licenseNumber", nil, "is required")
		invalid(op, "licenseNumber", []int{1}, "must be a number")
		for _, value := range []any{1.5, "one", json.Number("99999999999999999999")} {
			invalid(op, "licenseNumber", value, "must be a whole number of a sensible size")
		}
	}
	require.Zero(t, v.admin.Get(license).Int("seats_used"))
	require.NotContains(t, v.server.Log(), "level=ERROR")
}

func TestFieldsThatAreForgiven(t *testing.T) {
	v := newVendor(t)
	number, _ := v.sell("CODE-1", nil)
	for _, fields := range []object{
		{"version": json.Number("1.0")}, {"version": 1}, {"version": "1"}, {"type": nil}, {"type": "ACTIVATION"}, {"email": nil},
		{"localTime": "2030.31.12 10.00.00"}, {"localTime": 7}, {"licenseNumber": ""}, {"unknown": object{}},
	} {
		grants(v.call("activate", with(object{"activationCode": "CODE-1"}, fields)), number)
	}
	grants(v.call("check", object{"LicenseNumber": "1", "activationCode": nil}), number)
}
