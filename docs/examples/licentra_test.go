//go:build examples

package examples_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestLicentraInPython(t *testing.T) { testLicentra(t, "python3", "licentra.py") }
func TestLicentraInNode(t *testing.T)   { testLicentra(t, "node", "licentra.mjs") }

func testLicentra(t *testing.T, program, script string) {
	t.Parallel()
	const appID, secret, device = "65f0aa11bb22cc33dd44ee55", "shipped-secret", `Büro "2" & co\pc`
	b, url := startVendor(t)
	b.Output("product", "create", "my-app", "--app-id", appID, "--monthly-validations", "2")
	b.Output("credential", "create", "--kind", "licentra", "--product", "my-app", "--secret", secret)
	batch := b.JSON("license", "issue", "--product", "my-app", "--count", "20", "--mask", "APP-XXXXX-####", "--device-lock", "--expires-at", "2099-12-31")
	require.Len(t, batch.List("licenses"), 20)
	key := batch.Text("licenses.19.key")
	require.Regexp(t, `^APP-[A-Z0-9]{5}-\d{4}$`, key)

	client := b.With("LICENTRA_URL="+url, "LICENTRA_APP_ID="+appID, "LICENTRA_SECRET="+secret)
	const valid = "^valid: 1 of 1 devices, expires 2099-12-31T23:59:59.999Z\n$"
	for _, step := range []struct {
		args     []string
		exitCode int
		output   string
	}{
		{[]string{key}, 1, "^refused: hwid_required\n$"},
		{[]string{key, device}, 0, valid},
		{[]string{key, "another"}, 1, "^refused: hwid_limit_reached\n$"},
		{[]string{key, device}, 0, valid},
		{[]string{key, device}, 2, `^HTTP 429: .*quota.*\(retry in \d+ s\)`},
		{[]string{key, device}, 2, "^HTTP 403: The app is suspended"},
	} {
		outcome := client.Exec(program, append([]string{script}, step.args...)...)
		assert.Regexp(t, step.output, outcome.Stdout+outcome.Stderr)
		require.Equal(t, step.exitCode, outcome.ExitCode)
	}
	assert.Equal(t, device, b.JSON("license", "show", key).Text("seats.0.device"))
	assert.Regexp(t, `(?i)suspended\W+(true|yes)`, b.Output("product", "show", "my-app"))
}
