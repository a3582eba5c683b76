package stripe

import (
	"crypto/hmac"
	"crypto/sha256"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

func FuzzSignature(f *testing.F) {
	now, body := time.Unix(1_800_000_000, 0), []byte(`{}`)
	macAt := func(timestamp string) string {
		mac := hmac.New(sha256.New, []byte("whsec_x"))
		mac.Write([]byte(timestamp + ".{}"))
		return fmt.Sprintf("%x", mac.Sum(nil))
	}
	good := macAt("1800000000")
	for _, seed := range []string{"", "t=,v1=", "t=1800000000,v1=" + good, "v1=zz, v1=" + good + ",v0=1, t=1800000000", "t=-9223372036854775808,v1=" + good} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, header string) {
		s, err := parseSignature(header, now)
		if err != nil {
			require.Zero(t, s)
			return
		}
		require.False(t, s.signs(body, "whsec_other"))
		if s.signs(body, "whsec_x") {
			require.Contains(t, strings.ToLower(header), macAt(s.timestamp))
		}
	})
}
