package main_test

import (
	"bufio"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/internal/testing/testkit"
)

func TestReportCommands(t *testing.T) {
	t.Parallel()
	b, _ := newHistory(t)
	both := b.JSON("report", "seats").Text("as_of.at")
	b.Output("license", "release", "1", "pc-1")

	assert.Equal(t, []any{"pc-2"}, b.JSON("report", "seats", "--license", "KEY-1").Column("seats", "device"))
	assert.Equal(t, []any{"pc-1", "pc-2"}, b.JSON("report", "seats", "--as-of", both).Column("seats", "device"))
	assert.Equal(t, 2, b.JSON("license", "show", "1", "--as-of", both).Int("seats_used"))
	assert.Contains(t, b.Refusal("license", "show", "1", "--as-of", "2020-01-01", "--tz", "Mars"), "--tz must be")
	assert.Empty(t, b.JSON("report", "idle", "--days", "1").List("seats"))

	assert.Regexp(t, `(?m)^Total +0\.\d +2 +0 +\d +0 +0 +2  ██$`, b.Output("report", "usage", "--license", "1", "--bucket", "hour"))
	assert.Equal(t, 2, b.JSON("report", "usage").Int("total.peak_seats"))
	assert.Regexp(t, `^\W*start,local_start,peak_seats,`, b.Output("report", "usage", "--format", "csv"))
	assert.Contains(t, b.Refusal("report", "usage", "--bucket", "week"), "--bucket must be")

	replay := b.Output("report", "what-if", "--license", "KEY-1", "--max-seats", "1", "--denial-share", "50%")
	assert.Regexp(t, `(?m)^simulated +1 +1 +1 +50\.0%$`, replay)
	assert.Contains(t, replay, "at most 50% of the 2 requests: 1")
	assert.Contains(t, replay, "Nobody knows how long")
	assert.Contains(t, b.Refusal("report", "what-if"), "give --license, --product or --plan")
	assert.Contains(t, b.Refusal("report", "what-if", "--product", "app", "--denial-share", "5"), "--denial-share must be between")
}

func TestExportToAFile(t *testing.T) {
	t.Parallel()
	b, _ := newHistory(t)
	name := filepath.Join(t.TempDir(), "log.parquet")
	assert.Empty(t, b.Output("export", "--output", name))
	assert.Contains(t, b.Refusal("export", "--output", name, "--format", "xml"), "--format must be")

	written, err := os.ReadFile(name)
	require.NoError(t, err)
	assert.True(t, strings.HasPrefix(string(written), "PAR1") && strings.HasSuffix(string(written), "PAR1"), "a failure leaves the old file")
	files, err := os.ReadDir(filepath.Dir(name))
	require.NoError(t, err)
	assert.Len(t, files, 1)
}

func TestFollowEvents(t *testing.T) {
	t.Parallel()
	b, _ := newHistory(t)
	assert.Contains(t, b.Refusal("events", "--follow", "--order", "desc"), "does not go with --follow")

	// The shell prints its id and becomes the command, whose output is read from a pipe as it comes.
	pipe := filepath.Join(t.TempDir(), "pipe")
	require.NoError(t, syscall.Mkfifo(pipe, 0o600))
	ended := make(chan testkit.Outcome, 1)
	go func() {
		defer close(ended)
		ended <- b.Exec("sh", "-c", `exec >"$1"; echo $$; exec "$0" events --follow --limit 1 --json`, b.Path, pipe)
	}()
	output, err := os.Open(pipe)
	require.NoError(t, err)
	defer func() { _ = output.Close() }()
	lines := bufio.NewScanner(output)
	next := func() testkit.Response {
		require.True(t, lines.Scan())
		return testkit.Response{T: t, Body: `{"line":` + lines.Text() + "}"}
	}
	pid := next().Int("line")
	assert.Equal(t, "seat.activated", next().Text("line.type"))
	b.Output("license", "suspend", "1")
	assert.Equal(t, "license.suspended", next().Text("line.type"))
	require.NoError(t, syscall.Kill(pid, syscall.SIGINT))
	assert.Equal(t, testkit.Outcome{}, <-ended)
}

func TestDemoBesideAServer(t *testing.T) {
	t.Parallel()
	b := newVendor(t)
	server := b.Serve()
	assert.Contains(t, b.Refusal("demo", "--tenant", "acme"), `tenant "acme" exists`)
	assert.Contains(t, b.Refusal("demo", "--days", "0"), "days must be between")

	api := server.Operator().WithToken(b.JSON("demo", "--days", "2").Text("token"))
	assert.Contains(t, api.Get("/tenant").Text("name"), "simulated")
	assert.Equal(t, true, api.Get("/reports/usage").Value("simulated"))
	assert.NotEmpty(t, api.Get("/seats?product=renderer").List("seats"))
	assert.Contains(t, b.Output("verify", "--tenant", "demo"), "Intact")
	b.Output("rebuild", "--check")

	assert.Equal(t, "acme", b.JSON("tenant", "show").Text("slug"), "a demo is no reason to ask for --tenant")
	assert.Equal(t, b.JSON("verify", "--tenant", "acme").Int("events"), b.JSON("verify").Int("events"))
	b.Output("tenant", "create", "other")
	assert.Contains(t, b.Refusal("quota"), "one of: acme, demo, other")
}
