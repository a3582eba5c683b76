//go:build sdk && unix

package conformance

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// status is what an SDK's call returns.
type status struct {
	t *testing.T

	Valid, Offline, Trial, Test, Floating bool
	Reason, Detail, Plan, Tier            string
	Entitlements                          []string
	ExpiresAt                             time.Time `json:"expires_at"`
	SupportExpiresAt                      time.Time `json:"support_expires_at"`
	OfflineUntil                          time.Time `json:"offline_until"`
	Meters                                map[string]struct{ Limit, Used, Remaining int }
}

func (s status) isValid() status {
	s.t.Helper()
	require.True(s.t, s.Valid, "refused as %s: %s", s.Reason, s.Detail)
	require.Empty(s.t, s.Reason)
	return s
}

func (s status) isOnline() status {
	s.t.Helper()
	require.False(s.t, s.isValid().Offline, "it rests on a token")
	return s
}

func (s status) isOffline() status {
	s.t.Helper()
	require.True(s.t, s.isValid().Offline, "it does not rest on a token")
	return s
}

// isRefused expects one of the reasons, or any reason if none is given.
func (s status) isRefused(reasons ...string) status {
	s.t.Helper()
	require.False(s.t, s.Valid, "valid, but should be refused %v", reasons)
	require.NotEmpty(s.t, s.Reason)
	require.NotEmpty(s.t, s.Detail, "%s has no sentence to show", s.Reason)
	if len(reasons) > 0 {
		require.Contains(s.t, reasons, s.Reason, s.Detail)
	}
	return s
}
