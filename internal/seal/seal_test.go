package seal

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestSealedDataOpensOnlyInItsPlaceAndUnderItsKey(t *testing.T) {
	key, err := ParseKey(Generate())
	require.NoError(t, err)
	other, err := ParseKey(Generate())
	require.NoError(t, err)

	sealed := key.Seal("row 1", []byte("kc_sec_hidden"))
	require.NotContains(t, string(sealed), "hidden")
	plain, err := key.Open("row 1", sealed)
	require.NoError(t, err)
	require.Equal(t, "kc_sec_hidden", string(plain))

	_, err = key.Open("row 2", sealed)
	require.ErrorIs(t, err, ErrBroken)
	_, err = other.Open("row 1", sealed)
	require.ErrorIs(t, err, ErrBroken)
	_, err = key.Open("row 1", sealed[:5])
	require.ErrorIs(t, err, ErrBroken)
	require.NotEqual(t, sealed[:12], key.Seal("row 1", []byte("another"))[:12], "two texts must not share a nonce")
}

func TestParseKeyRefusesTheWrongSize(t *testing.T) {
	for _, text := range []string{"", "short", "not base64 at all!", Generate() + Generate()} {
		_, err := ParseKey(text)
		require.ErrorContains(t, err, "32 bytes")
	}
}
