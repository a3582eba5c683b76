//go:build examples

package examples_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestChiaveInPython(t *testing.T) { testChiave(t, "python3", "chiave.py") }
func TestChiaveInNode(t *testing.T)   { testChiave(t, "node", "chiave.mjs") }

func testChiave(t *testing.T, program, script string) {
	t.Parallel()
	const machine = `Büro "2" & co\pc`
	b, url := startVendor(t)
	b.Output("product", "create", "my-app")
	apiKey := b.JSON("credential", "create", "--kind", "chiave").Text("api_key")
	client := b.With("CHIAVE_URL="+url+"/api/v1/vendor", "CHIAVE_API_KEY="+apiKey, "CHIAVE_MACHINE="+machine)

	outcome := client.Exec(program, script)
	assert.Equal(t, 1, outcome.ExitCode)
	assert.Regexp(t, "^create: .*HTTP 400.*product update my-app --apis", outcome.Stderr)

	b.Output("product", "update", "my-app", "--apis", "chiave")
	started := time.Now()
	outcome = client.Exec(program, script)
	require.Zero(t, outcome.ExitCode, outcome.Stderr)
	assert.Equal(t, "create: ok\nvalidate: ok\nactivate: ok\nactivate again: ok\none too many: ok\ninfo: ok\ndeactivate: ok\nrevoke: ok\nvalidate again: ok\n", outcome.Stdout)

	var story []string
	for _, row := range eventRows(b, started, "--license", "1") {
		story = append(story, row["TYPE"]+" "+row["DEVICE"])
		assert.Equal(t, "chiave", row["VIA"])
	}
	assert.Equal(t, []string{
		"license.issued -", "seat.activated " + machine, "seat.refreshed " + machine, "seat.denied spare", "seat.deactivated " + machine, "license.revoked -",
	}, story)
}
