package ipek_test

import (
	"bytes"
	"cmp"
	"crypto/aes"
	"crypto/cipher"
	"crypto/hmac"
	"crypto/rand"
	"crypto/rsa"
	"crypto/sha1"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"maps"
	"net/http"
	"strings"
	"time"

	"github.com/google/uuid"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding"

	"github.com/seatledger/seatledger/internal/testing/testkit"
)

type object = testkit.JSON

const (
	requestID = "6f1c2a90-7b3e-4d55-8a21-0c9e4f7d1b36"
	pc1       = "aaaaaaaa-0000-4000-8000-000000000001"
	pc2       = "aaaaaaaa-0000-4000-8000-000000000002"
)

var (
	b64   = base64.StdEncoding
	types = map[string]string{"activate": "Activation", "deactivate": "Deactivation", "check": "Check"}
)

// app is a client that shares no code with the server.
type app struct {
	testkit.Client
	secret    string
	serverKey *rsa.PublicKey
	clientKey *rsa.PrivateKey
	// keyText and bodyText encode what is encrypted.
	keyText, bodyText encoding.Encoding
	// The rest have defaults.
	base, clientID, token, date, separator, headerPrefix string
}

func with(base object, changes ...object) object {
	merged := maps.Clone(base)
	for _, change := range changes {
		maps.Copy(merged, change)
	}
	return merged
}

func (a app) must(b []byte, err error) []byte {
	a.T.Helper()
	require.NoError(a.T, err)
	return b
}

func (a app) signed(op string) testkit.Client {
	date, token, id := cmp.Or(a.date, time.Now().UTC().Format(http.TimeFormat)), cmp.Or(a.token, uuid.NewString()), cmp.Or(a.clientID, "IPEK")
	mac := hmac.New(sha256.New, []byte(a.secret))
	mac.Write([]byte(strings.Join([]string{"POST", date, token, id, "ipek/" + op}, cmp.Or(a.separator, "\n"))))
	prefix := cmp.Or(a.headerPrefix, "X-WinCanLicenseService-")
	return a.With("Date", date).With(prefix+"MessageToken", token).With(prefix+"ClientId", id).
		With("Authorization", "WincanLicenseService "+b64.EncodeToString(mac.Sum(nil))).With("Content-Type", "application/ipek-"+op[:1]+"lic")
}

// sealBlocks encrypts a body that has its padding already.
func (a app) sealBlocks(blocks []byte, keySize int) string {
	iv, key := []byte(rand.Text()[:16]), []byte((rand.Text() + rand.Text())[:keySize])
	block, err := aes.NewCipher(key)
	require.NoError(a.T, err)
	body := make([]byte, len(blocks))
	cipher.NewCBCEncrypter(block, iv).CryptBlocks(body, blocks)
	wrap := func(secret []byte) string {
		text := a.must(a.keyText.NewEncoder().Bytes(b64.AppendEncode(nil, secret)))
		return b64.EncodeToString(a.must(rsa.EncryptOAEP(sha1.New(), rand.Reader, a.serverKey, text, nil)))
	}
	return wrap(iv) + "|" + wrap(key) + "|" + b64.EncodeToString(body)
}

func (a app) seal(text string) string {
	body := a.must(a.bodyText.NewEncoder().Bytes([]byte(text)))
	n := 16 - len(body)%16
	return a.sealBlocks(append(body, bytes.Repeat([]byte{byte(n)}, n)...), 32)
}

// open returns a 200 with its body decrypted, and any other answer as it is.
func (a app) open(r testkit.Response) testkit.Response {
	a.T.Helper()
	if r.Status != http.StatusOK {
		return r
	}
	parts := strings.Split(r.Body, "|")
	require.Len(a.T, parts, 3)
	unwrap := func(part string) []byte {
		text := a.must(rsa.DecryptOAEP(sha1.New(), nil, a.clientKey, a.must(b64.DecodeString(part)), nil))
		return a.must(b64.AppendDecode(nil, a.must(a.keyText.NewDecoder().Bytes(text))))
	}
	key, body := unwrap(parts[1]), a.must(b64.DecodeString(parts[2]))
	require.Len(a.T, key, 32)
	block, err := aes.NewCipher(key)
	require.NoError(a.T, err)
	cipher.NewCBCDecrypter(block, unwrap(parts[0])).CryptBlocks(body, body)
	r.Body = string(a.must(a.bodyText.NewDecoder().Bytes(body[:len(body)-int(body[len(body)-1])])))
	return r
}

func (a app) post(op, envelope string) testkit.Response {
	a.T.Helper()
	return a.open(a.signed(op).Post(cmp.Or(a.base, "/api")+"/ipek/"+op, envelope))
}

func (a app) message(op string, fields object) string {
	return string(a.must(json.Marshal(with(object{
		"version": "1.0", "requestId": requestID, "sessionId": uuid.NewString(), "hardwareId": pc1, "type": types[op],
		"localTime": "2030.03.10 10:00:00 +01:00", "email": "user@example.com",
	}, fields))))
}

func (a app) call(op string, fields object) testkit.Response {
	a.T.Helper()
	return a.post(op, a.seal(a.message(op, fields)))
}

func (a app) activate(code, device string) testkit.Response {
	return a.call("activate", object{"activationCode": code, "hardwareId": device})
}

func (a app) check(number int, device string) testkit.Response {
	return a.call("check", object{"licenseNumber": number, "hardwareId": device})
}

func (a app) deactivate(number int, device string) testkit.Response {
	return a.call("deactivate", object{"licenseNumber": number, "hardwareId": device})
}
