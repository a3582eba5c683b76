//go:build examples

package examples_test

import (
	"html"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/internal/testing/testkit"
)

// TestDashboardSnippets runs what the dashboard shows beside each new credential, with keys that need quoting.
func TestDashboardSnippets(t *testing.T) {
	t.Parallel()
	b, url := startVendor(t)
	b.Output("product", "create", "unserved", "--apis", "portal")
	b.Output("product", "create", "app", "--apis", "kiwicodes,ipek,kodester,licentra,chiave")
	b.Output("license", "issue", "--product", "app", "--key", "KEY-1", "--max-seats", "5")
	server := testkit.NewClient(t, url)
	owner := server.Session(server.Submit(b.JSON("member", "link").Text("link"), "name", "Test Owner", "email", "owner@example.com", "password", testkit.Password))

	dir := t.TempDir()
	client, err := os.ReadFile("Ipek.cs")
	require.NoError(t, err)
	require.NoError(t, os.WriteFile(filepath.Join(dir, "Ipek.cs"), client, 0o600))

	const awkward = "-it's $HOME `x` %s \\n <&>!"
	snippet := regexp.MustCompile(`(?s)id="snippet".*?<pre>(.*?)</pre>`)
	for _, c := range []struct {
		kind, want string
		fields     []string
	}{
		{"native", `"key":"KEY-1"`, []string{"role", "support", "token", awkward}},
		{"kiwicodes", `"status":"Active"`, []string{"api_key", awkward, "secret", awkward + `"`}},
		{"kodester", `"status":"success"`, []string{"api_key", awkward}},
		{"licentra", `"valid":true`, []string{"product", "app", "secret", awkward + `"`}},
		{"chiave", `"status":"ACTIVE"`, []string{"api_key", awkward}},
		{"ipek", "deactivate", []string{"product", "app", "secret", awkward + `"`}},
	} {
		page := owner.Submit("/settings/credentials/new/"+c.kind, c.fields...).Expect(200)
		script := strings.ReplaceAll(html.UnescapeString(snippet.FindStringSubmatch(page.Body)[1]), "YOUR-LICENSE-KEY", "KEY-1")
		ran := b.Exec("sh", "-ec", `cd "$0"`+"\n"+script, dir)
		assert.Contains(t, ran.Stdout, c.want, "%s\n%s", script, ran.Stderr)
		assert.Empty(t, ran.Stderr, c.kind)
	}
}
