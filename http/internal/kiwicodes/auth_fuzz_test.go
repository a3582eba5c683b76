package kiwicodes

import (
	"encoding/base64"
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/http/internal/wire"
)

// FuzzParseAuthorization holds that a header is either a 401, or means the same once written in the usual form.
func FuzzParseAuthorization(f *testing.F) {
	for _, seed := range []string{
		`algorithm="hmac-sha256",headers="date",signature="c2lnbmVk",apikey="kc_pub_1"`,
		`apikey="a,b=c" , Signature = "AA==",HEADERS="Date",algorithm="HMAC-SHA256",`,
		`algorithm="hmac-sha256"headers="date"signature="AA=="apikey="a"apikey="b"`,
		`algorithm=hmac-sha256`, `signature="`, `Bearer token`, `=""`, `,,,`, `"`, "", "apikey=\"\x00\xff\"",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, header string) {
		auth, err := parseAuthorization(header)
		if err != nil {
			var refusal *wire.Error
			require.ErrorAs(t, err, &refusal)
			require.Equal(t, http.StatusUnauthorized, refusal.Status)
			require.Zero(t, auth)
			return
		}
		require.NotEmpty(t, auth.apiKey)
		require.NotEmpty(t, auth.signature)
		require.Contains(t, header, `"`+auth.apiKey+`"`)
		again, err := parseAuthorization(`algorithm="hmac-sha256",headers="date",signature="` +
			base64.StdEncoding.EncodeToString(auth.signature) + `",apikey="` + auth.apiKey + `"`)
		require.NoError(t, err)
		require.Equal(t, auth, again)
	})
}
