package main_test

import (
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"

	"github.com/seatledger/seatledger/internal/testing/testkit"
)

func TestMeterTokenAndWebhookCommands(t *testing.T) {
	t.Parallel()
	b := newVendor(t)
	receiver := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusAccepted) }))
	t.Cleanup(receiver.Close)
	server := b.Serve("--allow-private-webhooks")
	created := b.JSON("webhook", "create", receiver.URL, "--types", "meter.consumed")
	hook := created.Text("id")
	assert.Contains(t, created.Text("secret"), "whsec_")

	product := b.Output("product", "update", "app", "--apis", "native", "--entitlements", "base", "--grace-days", "3", "--trial-days", "14", "--offline-days", "2")
	assert.Regexp(t, `entitlements +base\ngrace days +3\ntrial days +14\npast due days +14\noffline days +2\n`, product)
	b.Output("license", "issue", "--product", "app", "--key", "KEY-1", "--entitlements", "pro", "--trial", "--term-days", "30", "--max-seats", "2", "--grace-days", "5",
		"--meter", "pdf.pages=100/month+20", "--meter", "renders=5+unlimited")
	assert.Contains(t, b.Refusal("license", "update", "1", "--meter", "renders"), "NAME=LIMIT/PERIOD")
	assert.Contains(t, b.Refusal("license", "update", "1", "--meter", "renders=1/week"), "must be day, month, year or never")
	server.Post("/ledger/v1/client/acme/activate", testkit.JSON{"key": "KEY-1", "device": "pc"}).Expect(http.StatusOK)
	server.Post("/ledger/v1/client/acme/consume", testkit.JSON{"key": "KEY-1", "device": "pc", "meter": "pdf.pages", "amount": 7}).Expect(http.StatusOK)
	shown := b.Output("license", "show", "1")
	for _, want := range []string{`term days +30\n`, `grace days +5\n`, `trial +yes\n`, `entitlements +base,pro\n`, `pdf\.pages +7 +100 +month +20 +113 `, `renders +0 +5 +never`} {
		assert.Regexp(t, want, shown)
	}
	assert.Regexp(t, `(?s) pdf\.pages +PEAK.*Total.* 7 +1`, b.Output("report", "usage"))
	assert.Regexp(t, `(?s),meter_pdf\.pages\n.*,7\n`, b.Output("report", "usage", "--format", "csv"))

	const device = "0a1b2c3d-0000-4000-8000-00000000abcd"
	token := b.Output("license", "checkout", "KEY-1", device, "--days", "10")
	keys, file := filepath.Join(t.TempDir(), "jwks.json"), filepath.Join(t.TempDir(), "token.txt")
	fromPowerShell, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.TrimSpace(token) + "\r\n")
	require.NoError(t, err)
	require.NoError(t, os.WriteFile(file, []byte(fromPowerShell), 0o600))
	assert.Regexp(t, `1 +published .*\n2 +current `, b.Output("signing-key", "rotate"))
	b.Output("signing-key", "jwks", "--output", keys)
	airGapped := testkit.NewPrivateBinary(t)
	assert.Regexp(t, `entitlements +base,pro\n`, airGapped.Output("license", "verify-token", file, "--jwks", keys, "--device", "{"+strings.ToUpper(device)+"}"))
	ends, err := time.Parse(time.RFC3339, airGapped.JSON("license", "verify-token", token, "--jwks", keys).Text("expires_at"))
	require.NoError(t, err)
	assert.WithinDuration(t, time.Now().Add(240*time.Hour), ends, time.Hour)
	assert.Contains(t, airGapped.Refusal("license", "verify-token", token, "--jwks", keys, "--device", "pc"), "another device")
	assert.Contains(t, airGapped.Refusal("license", "verify-token", token, "--jwks", file), "not a key set")
	assert.Contains(t, airGapped.Refusal("license", "verify-token", file+".gone", "--jwks", keys), "neither a token nor a file")
	b.Output("signing-key", "retire", "1")
	assert.Equal(t, "retired", b.JSON("signing-key", "list").Text("signing_keys.0.status"))
	b.Output("signing-key", "jwks", "--output", keys)
	assert.Contains(t, airGapped.Refusal("license", "verify-token", file, "--jwks", keys), "not signed by any key")
	assert.NoDirExists(t, airGapped.DataDir)

	for deadline := time.Now().Add(time.Minute); len(b.JSON("webhook", "deliveries", hook, "--status", "delivered").List("deliveries")) == 0; time.Sleep(200 * time.Millisecond) {
		require.True(t, time.Now().Before(deadline), "nothing was delivered")
	}
	assert.Regexp(t, `meter\.consumed +delivered .* 202\n`, b.Output("webhook", "deliveries", hook))
	position := strconv.Itoa(b.JSON("webhook", "deliveries", hook).Int("deliveries.0.position"))
	assert.Equal(t, 1, b.JSON("webhook", "resend", hook, "--position", position).Int("queued"))
	b.Output("webhook", "update", hook, "--disabled", "--types", "")
	assert.Regexp(t, hook+` +\S+ +yes +all\n`, b.Output("webhook", "list"))
	b.Output("webhook", "delete", hook)
	assert.Contains(t, b.Refusal("webhook", "deliveries", hook), "no such webhook")
	assert.Empty(t, b.JSON("license", "update", "1", "--meter", "none").Value("meters"))

	events := b.Output("events")
	for _, want := range []string{
		`meter\.consumed .*meter pdf\.pages, amount 7, used 7`, `seat\.checked_out .*until \d{4}-\d\d-\d\d \d\d:`, `signing_key\.retired .*key 1`,
		`webhook\.deleted .*webhook ` + hook, `license\.changed .*meters pdf\.pages=100/month\+20,renders=5/never.* → none`,
	} {
		assert.Regexp(t, want, events)
	}
}
