//go:build chaos && linux

// Package chaos breaks real servers and databases under load, on loopback, and then checks that nothing was lost.
// `make chaos` runs it. CHAOS_SECONDS is how long each fault is repeated. CHAOS_SEED
// fixes each client's calls and the faults' victims and pauses, but not how the processes interleave.
package chaos

import (
	"math/rand/v2"
	"os"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/internal/testing/testkit"
)

// patience bounds every wait that the product makes no promise about. Only a failing test waits so long.
const patience = 90 * time.Second

func TestMain(m *testing.M) { testkit.BinaryMain(m) }

func setting(t *testing.T, name string, fallback uint64) uint64 {
	text := os.Getenv(name)
	if text == "" {
		return fallback
	}
	n, err := strconv.ParseUint(text, 10, 64)
	require.NoError(t, err, "%s must be a whole number", name)
	return n
}

var freshSeed = rand.Uint64N(1e9)

func faultTime(t *testing.T) time.Duration {
	return time.Duration(setting(t, "CHAOS_SECONDS", 10)) * time.Second
}

// await polls on the test's own goroutine, so that done may use require.
func await(t *testing.T, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !done(); time.Sleep(50 * time.Millisecond) {
		require.True(t, time.Now().Before(deadline), "gave up waiting until %s", what)
	}
}
