package ipek

import (
	"bytes"
	"crypto/aes"
	"crypto/cipher"
	"crypto/rand"
	"crypto/rsa"
	"crypto/sha1"
	"crypto/subtle"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
)

const aesKeySize = 32

var (
	utf8BOM      = []byte("\ufeff")
	utf16LE      = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	utf16WithBOM = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
)

// dialect is how a client turns text into bytes, which the published guide leaves open. Its zero value is UTF-8 throughout.
type dialect struct {
	// wideKeys is whether the base64 text of the IV and the key is UTF-16LE.
	wideKeys bool
	// body is nil for UTF-8.
	body encoding.Encoding
}

// openEnvelope returns the JSON in "iv|key|body", as UTF-8.
//
// The body has no MAC, so whoever could tell bad padding from bad text could
// decrypt a captured one. Hence there is one way to fail, its dialect owes
// nothing to the body, and bad padding cuts no work short.
func openEnvelope(envelope []byte, key *rsa.PrivateKey) (text []byte, d dialect, ok bool) {
	parts := bytes.SplitN(bytes.TrimSpace(bytes.TrimPrefix(envelope, utf8BOM)), []byte("|"), 3)
	if len(parts) != 3 {
		return nil, d, false
	}
	iv, _ := unwrap(parts[0], aes.BlockSize, key)
	secret, wide := unwrap(parts[1], aesKeySize, key)
	failed := dialect{wideKeys: wide}
	block, badKey := aes.NewCipher(secret)
	body, badBody := base64.StdEncoding.AppendDecode(nil, parts[2])
	if iv == nil || badKey != nil || badBody != nil || len(body) == 0 || len(body)%aes.BlockSize != 0 {
		return nil, failed, false
	}
	cipher.NewCBCDecrypter(block, iv).CryptBlocks(body, body)
	body, padded := unpad(body)
	text, bodyEncoding := decodeText(body)
	if valid := utf8.Valid(text) && json.Valid(text); !valid || !padded {
		return nil, failed, false
	}
	return text, dialect{wide, bodyEncoding}, true
}

// unwrap returns the secret of the given size whose base64 text was encrypted, or nil.
func unwrap(part []byte, size int, key *rsa.PrivateKey) (secret []byte, wide bool) {
	encrypted, err := base64.StdEncoding.AppendDecode(nil, part)
	if err != nil {
		return nil, false
	}
	text, err := rsa.DecryptOAEP(sha1.New(), nil, key, encrypted, nil)
	if err != nil {
		return nil, false
	}
	if wide = len(text) == 2*base64.StdEncoding.EncodedLen(size); wide {
		text, _ = utf16LE.NewDecoder().Bytes(text) // it replaces what it cannot decode
	}
	if secret, err = base64.StdEncoding.AppendDecode(nil, text); err != nil || len(secret) != size {
		return nil, wide
	}
	return secret, wide
}

// unpad takes PKCS #7 padding off whole blocks, without a branch on their bytes.
func unpad(padded []byte) (plain []byte, ok bool) {
	last := padded[len(padded)-1]
	size := int(last)
	good := subtle.ConstantTimeLessOrEq(1, size) & subtle.ConstantTimeLessOrEq(size, aes.BlockSize)
	for i := 1; i <= aes.BlockSize; i++ {
		good &= subtle.ConstantTimeByteEq(padded[len(padded)-i], last) | subtle.ConstantTimeLessOrEq(size+1, i)
	}
	return padded[:len(padded)-subtle.ConstantTimeSelect(good, size, 0)], good == 1
}

// decodeText tells UTF-16LE by its byte-order mark, or by the zero that follows JSON's first character.
func decodeText(body []byte) (text []byte, wide encoding.Encoding) {
	switch {
	case bytes.HasPrefix(body, []byte{0xff, 0xfe}):
		wide = utf16WithBOM
	case len(body) > 1 && body[1] == 0:
		wide = utf16LE
	default:
		return bytes.TrimPrefix(body, utf8BOM), nil
	}
	text, _ = wide.NewDecoder().Bytes(body) // it replaces what it cannot decode
	return text, wide
}

// sealEnvelope encrypts UTF-8 text under a new AES key, for the holder of an RSA key.
func sealEnvelope(text []byte, d dialect, key *rsa.PublicKey) (envelope []byte, err error) {
	iv, secret := make([]byte, aes.BlockSize), make([]byte, aesKeySize)
	// A 1024-bit key has no room for the AES key in UTF-16, so its holder can only be reading UTF-8.
	wide := d.wideKeys && 2*base64.StdEncoding.EncodedLen(aesKeySize) <= key.Size()-2*sha1.Size-2
	for _, part := range [][]byte{iv, secret} {
		_, _ = rand.Read(part) // never fails
		wrapped, err := wrap(part, wide, key)
		if err != nil {
			return nil, fmt.Errorf("encrypt the answer's key: %w", err)
		}
		envelope = append(base64.StdEncoding.AppendEncode(envelope, wrapped), '|')
	}
	if d.body != nil {
		if text, err = d.body.NewEncoder().Bytes(text); err != nil {
			return nil, fmt.Errorf("encode the answer: %w", err)
		}
	}
	block, err := aes.NewCipher(secret)
	if err != nil {
		return nil, err
	}
	padding := aes.BlockSize - len(text)%aes.BlockSize
	body := append(bytes.Clone(text), bytes.Repeat([]byte{byte(padding)}, padding)...)
	cipher.NewCBCEncrypter(block, iv).CryptBlocks(body, body)
	return base64.StdEncoding.AppendEncode(envelope, body), nil
}

func wrap(secret []byte, wide bool, key *rsa.PublicKey) ([]byte, error) {
	text := base64.StdEncoding.AppendEncode(nil, secret)
	if wide {
		text, _ = utf16LE.NewEncoder().Bytes(text) // ASCII always encodes
	}
	return rsa.EncryptOAEP(sha1.New(), rand.Reader, key, text, nil)
}
