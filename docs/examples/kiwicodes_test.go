//go:build examples

package examples_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestKiwicodesInPython(t *testing.T) { testKiwicodes(t, "python3", "kiwicodes.py") }
func TestKiwicodesInShell(t *testing.T)  { testKiwicodes(t, "sh", "kiwicodes.sh") }

func testKiwicodes(t *testing.T, program string, args ...string) {
	t.Parallel()
	const key, device = "EXAMPLE-0001", `Büro "2" & co\pc`
	b, url := startVendor(t)
	credential := b.JSON("credential", "create", "--kind", "kiwicodes", "--name", "Example app")
	client := b.With("KIWICODES_URL="+url+"/api", "KIWICODES_API_KEY="+credential.Text("api_key"), "KIWICODES_SECRET="+credential.Text("secret"),
		"KIWICODES_PRODUCT=Plan Viewer", "KIWICODES_DEVICE="+device)

	started := time.Now()
	outcome := client.With("KIWICODES_LICENSE_KEY="+key).Exec(program, args...)
	require.Zero(t, outcome.ExitCode, outcome.Stderr)
	assert.Equal(t, "create: ok\nactivate: ok\ncheck: ok\nheartbeat: ok\nupdate: ok\ndeactivate: ok\ncheck again: ok\n", outcome.Stdout)

	var story []string
	rows := eventRows(b, started, "--license", key)
	for _, row := range rows {
		story = append(story, row["TYPE"]+" "+row["DEVICE"])
		assert.Equal(t, credential.Text("actor")+" (Example app)", row["WHO"])
		assert.Equal(t, "kiwicodes", row["VIA"])
	}
	require.Equal(t, []string{
		"license.issued -", "seat.activated " + device, "seat.heartbeat " + device, "license.changed -", "seat.deactivated " + device,
	}, story)
	assert.Equal(t, "max_seats 2 → 4", rows[3]["DETAIL"])

	outcome = client.With("KIWICODES_SECRET=wrong").Exec(program, args...)
	assert.Equal(t, 1, outcome.ExitCode)
	assert.Regexp(t, "^create: .*HTTP 401", outcome.Stderr)

	b.Output("blacklist", "add", device)
	outcome = client.Exec(program, args...)
	assert.Equal(t, 1, outcome.ExitCode)
	assert.Regexp(t, "^activate: .*HTTP 409.*Blacklisted", outcome.Stderr)
}
