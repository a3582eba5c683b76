package ipek

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/rand"
	"crypto/rsa"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func FuzzAuthorization(f *testing.F) {
	signature := base64.StdEncoding.EncodeToString(make([]byte, sha256.Size))
	for _, seed := range []string{scheme + " " + signature, "wincanlicenseservice   " + signature, "Bearer " + signature, scheme, scheme + " =", ""} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, header string) {
		signature, err := parseAuthorization(header)
		if err != nil {
			return
		}
		require.Len(t, signature, sha256.Size)
		given, _, _ := strings.Cut(header, " ")
		require.True(t, strings.EqualFold(given, scheme))
		again, err := parseAuthorization(scheme + " " + base64.StdEncoding.EncodeToString(signature))
		require.NoError(t, err)
		require.Equal(t, signature, again)
	})
}

// FuzzEnvelope tries its input as a whole envelope and, since no mutation gets past RSA, as the plain blocks of one with good keys.
func FuzzEnvelope(f *testing.F) {
	key, err := rsa.GenerateKey(rand.Reader, 1024)
	require.NoError(f, err)
	iv, secret, keys := make([]byte, aes.BlockSize), make([]byte, aesKeySize), ""
	for _, part := range [][]byte{iv, secret} {
		wrapped, err := wrap(part, false, &key.PublicKey)
		require.NoError(f, err)
		keys += base64.StdEncoding.EncodeToString(wrapped) + "|"
	}
	block, err := aes.NewCipher(secret)
	require.NoError(f, err)
	whole, err := sealEnvelope([]byte(`{"version":1}`), dialect{}, &key.PublicKey)
	require.NoError(f, err)
	for _, seed := range []string{
		string(whole), keys, keys + "AAAA", "||", "a|b|c|d", "", "{\"version\":1.0}\x01", "\ufeff{\"version\":1}" + strings.Repeat("\x10", 16),
		"\xff\xfe{\x00}\x00" + strings.Repeat("\x0a", 10), "{\x00}\x00" + strings.Repeat("\x0c", 12), `{"version":"1" }`,
	} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, input []byte) {
		body := make([]byte, len(input)/aes.BlockSize*aes.BlockSize)
		cipher.NewCBCEncrypter(block, iv).CryptBlocks(body, input[:len(body)])
		for _, envelope := range [][]byte{input, base64.StdEncoding.AppendEncode([]byte(keys), body)} {
			text, spoken, ok := openEnvelope(envelope, key)
			if !ok {
				require.Nil(t, text)
				require.Nil(t, spoken.body)
				continue
			}
			require.True(t, json.Valid(text))
			if err := new(request).read(text, operation{kind: "Check"}); err != nil {
				_, callersFault := asRefusal(err)
				require.True(t, callersFault, err)
			}
			sealed, err := sealEnvelope(text, spoken, &key.PublicKey)
			require.NoError(t, err)
			again, _, ok := openEnvelope(sealed, key)
			require.True(t, ok)
			require.Equal(t, text, again)
		}
	})
}
