//go:build examples

package examples_test

import (
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/internal/testing/testkit"
)

var stepBlock = regexp.MustCompile("(?s)   ```(sh|csv)\n(.*?)   ```")

// moveOver follows a page's numbered steps in a folder, on a server's first start, which has a tenant already.
func moveOver(b testkit.Binary, page, dir string) testkit.Client {
	b.T.Helper()
	server := b.Serve()
	text, err := os.ReadFile("../" + page)
	require.NoError(b.T, err)
	script := `cd "$0"; PATH="$1:$PATH"` + "\n"
	for _, block := range stepBlock.FindAllStringSubmatch(string(text), -1) {
		lines := strings.ReplaceAll("\n"+block[2], "\n   ", "\n")[1:]
		if block[1] == "csv" {
			lines = "cat >licenses.csv <<'END'\n" + lines + "END\n"
		}
		script += lines
	}
	ran := b.Exec("sh", "-ec", script, dir, filepath.Dir(b.Path))
	require.Zero(b.T, ran.ExitCode, ran.Stderr)
	assert.NotContains(b.T, ran.Stdout, "ignored", "the import reads every column")
	return server.Client
}

func TestMovingFromKiwicodes(t *testing.T) {
	t.Parallel()
	server := moveOver(testkit.NewPrivateBinary(t), "kiwicodes.md", t.TempDir())
	app := testkit.Kiwicodes{APIKey: "kc_pub_shipped", Secret: "kc_sec_shipped"}.On(server)
	r := app.Get("/license/check?licenseKey=KEY-1&productCode=Sketch+Pro&hardwareId=pc-2")
	assert.Equal(t, []any{"Active", 2, 5}, []any{r.Text("status"), r.Int("currentSeats"), r.Int("maxSeats")})
	app.Post("/subscriptions/create", "[]").Expect(http.StatusForbidden)
}

func TestMovingFromIpek(t *testing.T) {
	t.Parallel()
	b, dir := testkit.NewPrivateBinary(t), t.TempDir()
	generator := compileCSharp(b, "testdata/DotnetKey.cs")
	for name, half := range map[string]string{"server.xml": "server.private.xml", "client.csp": "client.public.csp"} {
		owner, _, _ := strings.Cut(name, ".")
		require.Zero(t, b.Exec("mono", generator, filepath.Join(dir, owner), "2048").ExitCode)
		require.NoError(t, os.Rename(filepath.Join(dir, half), filepath.Join(dir, name)))
	}
	server := moveOver(b, "ipek.md", dir)
	text := func(name string) string {
		content, err := os.ReadFile(filepath.Join(dir, name))
		require.NoError(t, err)
		return string(content)
	}
	assert.Equal(t, []any{ipekHardware}, b.JSON("--tenant", "my-company", "license", "show", "4711").Column("seats", "device"))
	app := b.With("IPEK_URL="+server.URL+"/licensing/api", "IPEK_SECRET=shipped-secret", "IPEK_ACTIVATION_CODE=CODE-0001", "IPEK_HARDWARE_ID="+ipekHardware,
		"IPEK_SERVER_PUBLIC_KEY="+text("server.public.xml"), "IPEK_CLIENT_PRIVATE_KEY="+text("client.private.xml"), "XDG_CONFIG_HOME="+dir, "no_proxy=127.0.0.1")
	assert.Equal(t, testkit.Outcome{Stdout: "activate: license 4711, signature ok\ncheck: signature ok\ndeactivate: code CODE-0001\n"},
		app.Exec("mono", compileCSharp(b, "Ipek.cs")))
}

func TestMovingFromKodester(t *testing.T) {
	t.Parallel()
	app := moveOver(testkit.NewPrivateBinary(t), "kodester.md", t.TempDir()).WithToken("shipped-api-key")
	r := app.Get("/v1/license/verify?activation_token=tkn_brought&product_id=4100&domain=shop.example.com").Expect(http.StatusOK)
	assert.Equal(t, []any{"extended", "Test Buyer", "2030-09-10T23:59:59Z", 2},
		[]any{r.Text("data.license_type"), r.Text("data.buyer_name"), r.Text("data.support_expires"), r.Int("data.activation_limit")})
	app.Get("/v1/purchase/verify?purchase_code=order-7001").Expect(http.StatusOK)
}

func TestMovingFromLicentra(t *testing.T) {
	t.Parallel()
	r := moveOver(testkit.NewPrivateBinary(t), "licentra.md", t.TempDir()).Post("/api/licenses/validate",
		testkit.JSON{"appId": "65f0aa11bb22cc33dd44ee55", "apiSecret": "shipped-secret", "licenseKey": "OLD-KEY-1", "hwid": "pc-2"})
	assert.Equal(t, []any{"pc-1", "pc-2"}, r.List("data.license.hwids"))
}

func TestMovingFromChiave(t *testing.T) {
	t.Parallel()
	shop := moveOver(testkit.NewPrivateBinary(t), "chiave.md", t.TempDir()).WithToken("chi_sk_shipped")
	r := shop.Get("/api/v1/my-company/licenses/CHV-7QK2M-X9D4T-5HB8N-W3RZ6").Expect(http.StatusOK)
	assert.Equal(t, []any{700, "PRO", 2, "pc-1", "Front desk"},
		[]any{r.Int("license_id"), r.Text("tier"), r.Int("max_activations"), r.Text("activations.0.machine_id"), r.Text("activations.0.machine_name")})
}
