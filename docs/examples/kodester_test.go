//go:build examples

package examples_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestKodesterInPHP(t *testing.T) {
	t.Parallel()
	const key, code, apiKey = "example-0001", "order 7&1", "api-key-that-shipped"
	b, url := startVendor(t)
	b.Output("product", "create", "gallery", "--name", "Gallery Plugin", "--number", "4100")
	b.Output("credential", "create", "--kind", "kodester", "--api-key", apiKey)
	b.Output("license", "issue", "--product", "gallery", "--key", key, "--purchase-code", code, "--max-seats", "2", "--license-type", "extended")
	client := b.With("KODESTER_URL="+url+"/v1/", "KODESTER_API_KEY="+apiKey, "KODESTER_PRODUCT_ID=4100",
		"KODESTER_LICENSE_KEY="+key, "KODESTER_PURCHASE_CODE="+code, "KODESTER_DOMAIN=www.Bücher.example")

	started := time.Now()
	outcome := client.Exec("php", "kodester.php")
	require.Zero(t, outcome.ExitCode, outcome.Stderr)
	assert.Equal(t, `check purchase: success
verify purchase: success
  Gallery Plugin, extended license
verify: success
activate: success
  xn--bcher-kva.example, 1 left
verify by token: success
verify a copy: DOMAIN_MISMATCH
info: success
  xn--bcher-kva.example runs 1.0.0
deactivate: success
verify again: LICENSE_NOT_FOUND
`, outcome.Stdout)

	var story []string
	for _, row := range eventRows(b, started, "--license", key, "--type", "seat.activated,seat.deactivated") {
		story = append(story, row["TYPE"]+" "+row["DEVICE"]+" "+row["VIA"])
	}
	require.Equal(t, []string{"seat.activated xn--bcher-kva.example kodester", "seat.deactivated xn--bcher-kva.example kodester"}, story)

	outcome = client.With("KODESTER_API_KEY=wrong").Exec("php", "kodester.php")
	assert.Equal(t, 1, outcome.ExitCode)
	assert.Regexp(t, "^check purchase: .*HTTP 401.*UNAUTHORIZED", outcome.Stderr)

	b.Output("license", "refund", key)
	outcome = client.Exec("php", "kodester.php")
	assert.Equal(t, 1, outcome.ExitCode)
	assert.Regexp(t, "^check purchase: .*HTTP 410.*LICENSE_REFUNDED", outcome.Stderr)
}
