package ipek_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

func TestTrialsTermsAndGraceAreHonored(t *testing.T) {
	v := newVendor(t)
	number, license := v.sell("FIRST", object{"trial": true, "term_days": 10, "grace_days": 2})
	v.sell("SECOND", object{"trial": true})
	require.Equal(t, "OK", v.activate("FIRST", pc1).Text("status"))
	require.Equal(t, "2030-03-20T09:00:00Z", v.admin.Get(license).Text("expires_at"))
	require.Equal(t, "license_expired", v.activate("SECOND", pc1).Text("errorReason"))
	v.server.Options.Clock.Advance(12 * 24 * time.Hour)
	require.Equal(t, "OK", v.check(number, pc1).Text("status"))
	v.server.Options.Clock.Advance(time.Second)
	require.Equal(t, "license_expired", v.check(number, pc1).Text("errorReason"))
}
