package mail

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/domain"
)

func TestRetriesDoubleUpToFiveMinutes(t *testing.T) {
	for earlier, want := range map[int]string{0: "5s", 1: "10s", 5: "2m40s", 6: "5m0s", 1400: "5m0s"} {
		require.Equal(t, want, retryIn(earlier).String())
	}
}

func TestATestLicenseSaysSo(t *testing.T) {
	w := writer{catalog: &domain.Catalog{}}
	m, err := w.message(w.key(domain.KeyOnPurchase, &domain.View{License: domain.License{Test: true}}), "")
	require.NoError(t, err)
	for _, part := range []string{m.Subject, m.Text, m.HTML} {
		require.Contains(t, part, "test license")
	}
}
