package main_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/seatledger/seatledger/internal/testing/testkit"
)

func TestMain(m *testing.M) { testkit.BinaryMain(m) }

// newVendor has the tenant "acme" and its product "app". No server runs.
func newVendor(t *testing.T) testkit.Binary {
	t.Helper()
	b := testkit.NewBinary(t)
	b.Output("tenant", "create", "acme")
	b.Output("product", "create", "app")
	return b
}

// kiwicodes is a client with a new credential of the only tenant.
func kiwicodes(b testkit.Binary) testkit.Kiwicodes {
	created := b.JSON("credential", "create", "--kind", "kiwicodes")
	return testkit.Kiwicodes{APIKey: created.Text("api_key"), Secret: created.Text("secret")}
}

func seat(key, device string) testkit.JSON {
	return testkit.JSON{"licenseKey": key, "productCode": "app", "hardwareId": device}
}

func TestVersionAndUsageNeedNoDatabase(t *testing.T) {
	t.Parallel()
	b := testkit.NewPrivateBinary(t)
	assert.Contains(t, b.Output("version"), "seatledger "+testkit.BinaryVersion+" (go")
	assert.Equal(t, testkit.BinaryVersion, b.JSON("version").Text("version"))
	assert.Contains(t, b.Output("license"), "revoke")

	for want, args := range map[string][]string{
		`unknown command "invoice"`:                             {"invoice"},
		`unknown command "revok"`:                               {"license", "revok", "1"},
		`unknown command "ksh"`:                                 {"completion", "ksh"},
		`unexpected argument "list"`:                            {"events", "list"},
		"LICENSE is missing":                                    {"license", "revoke"},
		"DEVICE is missing":                                     {"license", "release", "1", " "},
		`"product" not set`:                                     {"license", "issue"},
		"must be a whole number":                                {"license", "renew", "1", "--days", "0x10"},
		"unknown flag: --tenant; see: seatledger backup --help": {"backup", "ledger.dump", "--tenant", "acme"},
	} {
		assert.Contains(t, b.Refusal(args...), want)
	}
	assert.NoDirExists(t, b.DataDir)
}

func TestVariables(t *testing.T) {
	t.Parallel()
	b := newVendor(t)
	b.Output("tenant", "create", "other")
	assert.Contains(t, b.Refusal("quota"), "several tenants; pass --tenant or set SEATLEDGER_TENANT to one of: acme, other")
	assert.Contains(t, b.Refusal("quota", "--tenant", "acne"), `no tenant "acne"`)
	assert.Contains(t, b.With("SEATLEDGER_JSON=maybe").Refusal("quota"), "SEATLEDGER_JSON: ")

	b = b.With("SEATLEDGER_TENANT=acme", "SEATLEDGER_LICENSE_ISSUE_PRODUCT=app", "SEATLEDGER_LICENSE_ISSUE_MAX_SEATS=7")
	issued := testkit.Response{T: t, Body: b.With("SEATLEDGER_JSON=true").Output("license", "issue")}
	assert.Equal(t, 7, issued.Int("max_seats"))
	assert.Equal(t, 2, b.JSON("license", "issue", "--max-seats", "2").Int("max_seats"), "a flag beats its variable")
	assert.Empty(t, b.JSON("license", "list", "--tenant", "other").List("licenses"))
	assert.Empty(t, b.JSON("--tenant", "other", "license", "list").List("licenses"))

	// These were exported for some other program.
	first := b.JSON("credential", "create", "--kind", "kiwicodes")
	b = b.With("SEATLEDGER_SECRET="+first.Text("secret"), "SEATLEDGER_KEY=nothing", "SEATLEDGER_HELP=x")
	assert.NotEqual(t, first.Text("secret"), b.JSON("credential", "rotate", first.Text("id")).Text("secret"))
	assert.Len(t, b.JSON("license", "list").List("licenses"), 2)
	assert.Contains(t, b.With("SEATLEDGER_ROLE=owner").Refusal("member", "invite", "desk@example.com", "--name", "Test Desk"), `"role" not set`)
}
