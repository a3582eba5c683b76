//go:build examples

// Package examples_test runs the example clients against the built binary.
// They need other languages' tools, so they run with `make test-examples`.
package examples_test

import (
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/internal/testing/testkit"
)

func TestMain(m *testing.M) { testkit.BinaryMain(m) }

// startVendor runs a server with one tenant, and returns the binary and the server's URL.
func startVendor(t *testing.T) (testkit.Binary, string) {
	t.Helper()
	b := testkit.NewBinary(t).With("no_proxy=127.0.0.1")
	server := b.Serve()
	b.Output("tenant", "create", "vendor")
	return b, server.URL
}

// eventRows is the table that `seatledger events` prints, with each cell under its column's title.
// It checks that every event is dated between since and now.
func eventRows(b testkit.Binary, since time.Time, filters ...string) (rows []map[string]string) {
	b.T.Helper()
	gap := regexp.MustCompile(` {2,}`)
	lines := strings.Split(strings.TrimSpace(b.Output(append([]string{"events"}, filters...)...)), "\n")
	titles := gap.Split(lines[0], -1)
	for _, line := range lines[1:] {
		row := map[string]string{}
		for i, cell := range gap.Split(line, len(titles)) {
			row[titles[i]] = cell
		}
		at, err := time.Parse(time.DateTime+"Z", row["TIME"])
		require.NoError(b.T, err)
		assert.WithinRange(b.T, at, since.Truncate(time.Second), time.Now())
		rows = append(rows, row)
	}
	return rows
}
