package signing

import (
	"crypto/ed25519"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/domain"
)

func TestATokenFromTheFutureIsRefused(t *testing.T) {
	public, private, err := ed25519.GenerateKey(nil)
	require.NoError(t, err)
	key := Key{JWK: JWK{ID: "k", X: b64.EncodeToString(public)}, private: private}
	keys, issued := JWKS{Keys: []JWK{key.JWK}}, time.Unix(1_800_000_000, 0)
	token, err := key.Token(&domain.Tenant{}, &domain.Verdict{View: domain.View{At: issued}}, domain.DeviceID{}, domain.SeatCheckedOut{Until: issued.Add(domain.Day)})
	require.NoError(t, err)
	_, err = VerifyToken(token, keys, issued.Add(-time.Hour))
	require.NoError(t, err, "a slow clock is harmless")
	_, err = VerifyToken(token, keys, issued.Add(-time.Hour-time.Second))
	require.ErrorContains(t, err, "set this machine's clock")
}
