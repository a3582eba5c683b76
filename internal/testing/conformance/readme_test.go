//go:build sdk && unix

package conformance

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/internal/testing/testkit"
)

// paste saves the README's example under a name, in a new folder with only jwks.json beside it, and returns the folder.
type paste func(file string) (dir string)

func theReadmeExampleWorksOnceInstalled(t *testing.T, sdk sdk) {
	const readmeURL = "http://127.0.0.1:8080"
	block := regexp.MustCompile("(?s)```(?:" + sdk.fences + ")\n(.*?)```").FindStringSubmatch(readFile(t, source(t, sdk.name, "README.md")))
	require.NotNil(t, block, "the README has no example")
	require.Contains(t, block[1], readmeURL)

	binary := testkit.NewPrivateBinary(t)
	server := binary.Serve()
	await(t, "the first tenant is made", func() bool { return strings.Contains(server.Printed(), "my-app") })
	jwks := binary.Output("signing-key", "jwks")
	binary.Output("license", "issue", "--product", "my-app", "--key", key, "--max-seats", "5")

	apps := sdk.install(t, func(file string) string {
		dir := t.TempDir()
		// Only the port is changed, since the README's may be in use.
		writeFile(t, filepath.Join(dir, file), strings.ReplaceAll(block[1], readmeURL, server.URL))
		writeFile(t, filepath.Join(dir, "jwks.json"), jwks)
		return dir
	})
	expect := func(exitCode int, printed string, args ...string) {
		t.Helper()
		for name, app := range apps {
			cmd := app.with("XDG_STATE_HOME="+filepath.Join(app.dir, "state"), "HOME="+app.dir).command(args...)
			output, _ := cmd.CombinedOutput() // The exit code tells.
			require.Equal(t, exitCode, cmd.ProcessState.ExitCode(), "%s: %s", name, output)
			assert.Contains(t, string(output), printed, name)
		}
	}
	expect(1, " ")
	expect(0, "Licensed", key)
	server.Stop()
	expect(0, "Licensed")

	server = binary.Serve("--listen", strings.TrimPrefix(server.URL, "http://"))
	binary.Output("license", "revoke", key)
	expect(1, "revoked")
	server.Stop()
	expect(1, " ")

	for name, app := range apps {
		stores := 0
		for _, folder := range []string{"state", "Library/Application Support"} {
			if _, err := os.Stat(filepath.Join(app.dir, folder, "seatledger", "default.my-app.store")); err == nil {
				stores++
			}
		}
		assert.Equal(t, 1, stores, "%s keeps its store in the system's usual place", name)
	}
}
