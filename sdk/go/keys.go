package seatledger

import (
	"crypto/ed25519"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
)

type signingKey struct {
	id     string
	public ed25519.PublicKey
}

// keySet is the keys shipped in the app, in the order of jwks.json. It is never empty.
type keySet []signingKey

var base64URL = base64.RawURLEncoding.Strict()

const byteOrderMark = "\ufeff"

func parseKeys(jwks string) (keySet, error) {
	var set struct {
		Keys []struct{ Kty, Crv, X, Kid string }
	}
	if err := json.Unmarshal([]byte(strings.TrimPrefix(jwks, byteOrderMark)), &set); err != nil {
		return nil, fmt.Errorf("the JWKS must be the text of jwks.json: %w", err)
	}
	var keys keySet
	for _, key := range set.Keys {
		public, err := base64URL.DecodeString(key.X)
		if err == nil && key.Kty == "OKP" && key.Crv == "Ed25519" && key.Kid != "" && len(public) == ed25519.PublicKeySize {
			keys = append(keys, signingKey{key.Kid, public})
		}
	}
	if len(keys) == 0 {
		return nil, errors.New("the JWKS has no Ed25519 key; get it with `seatledger signing-key jwks`")
	}
	return keys, nil
}

func (keys keySet) signed(message string, signature []byte) bool {
	return slices.ContainsFunc(keys, func(key signingKey) bool { return ed25519.Verify(key.public, []byte(message), signature) })
}
