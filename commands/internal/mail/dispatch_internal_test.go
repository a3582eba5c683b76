package mail

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestRetriesDoubleUpToFiveMinutes(t *testing.T) {
	for earlier, want := range map[int]string{0: "5s", 1: "10s", 5: "2m40s", 6: "5m0s", 1400: "5m0s"} {
		require.Equal(t, want, retryIn(earlier).String())
	}
}
