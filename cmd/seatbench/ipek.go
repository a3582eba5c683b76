package main

import (
	"bytes"
	"crypto/aes"
	"crypto/cipher"
	"crypto/hmac"
	"crypto/rand"
	"crypto/rsa"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/x509"
	"encoding/base64"
	"encoding/pem"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/seatledger/seatledger/internal/testing/rig"
)

var b64 = base64.StdEncoding

// ipekClient decrypts every answer, which costs the shared cores two of the five RSA private operations of a call.
type ipekClient struct {
	fleet     *fleet
	secret    string
	key, iv   []byte
	wrapped   string
	clientKey *rsa.PrivateKey
}

func newIPEK(conn *rig.Conn, f *fleet) (*ipekClient, error) {
	c := &ipekClient{fleet: f, secret: rand.Text(), key: []byte(rand.Text() + "padded"), iv: []byte(rand.Text()[:aes.BlockSize])}
	serverKey, err := rsa.GenerateKey(rand.Reader, 2048)
	if err == nil {
		c.clientKey, err = rsa.GenerateKey(rand.Reader, 2048)
	}
	for _, secret := range [][]byte{c.iv, c.key} {
		var sealed []byte
		if err == nil {
			sealed, err = rsa.EncryptOAEP(sha1.New(), rand.Reader, &serverKey.PublicKey, b64.AppendEncode(nil, secret), nil)
		}
		c.wrapped += b64.EncodeToString(sealed) + "|"
	}
	if err != nil {
		return nil, err
	}
	return c, conn.Native(f.Token, "POST", "/credentials", fmt.Sprintf(`{"kind":"ipek","product":"app","secret":%q,"server_private_key":%q,"client_public_key":%q}`, c.secret,
		pem.EncodeToMemory(&pem.Block{Type: "RSA PRIVATE KEY", Bytes: x509.MarshalPKCS1PrivateKey(serverKey)}),
		pem.EncodeToMemory(&pem.Block{Type: "RSA PUBLIC KEY", Bytes: x509.MarshalPKCS1PublicKey(&c.clientKey.PublicKey)})), nil)
}

func (p *ipekClient) check(c *client) error {
	license, id := c.random.IntN(p.fleet.licenses), uuid.NewString()
	body := fmt.Appendf(nil, `{"version":"1.0","type":"Check","requestId":%q,"sessionId":%[1]q,"hardwareId":%q,"licenseNumber":%d}`, id, device(license, 0), license+1)
	padding := aes.BlockSize - len(body)%aes.BlockSize
	body = append(body, bytes.Repeat([]byte{byte(padding)}, padding)...)
	block, _ := aes.NewCipher(p.key) // the key has 32 bytes
	cipher.NewCBCEncrypter(block, p.iv).CryptBlocks(body, body)

	date, mac := time.Now().UTC().Format(http.TimeFormat), hmac.New(sha256.New, []byte(p.secret))
	mac.Write([]byte("POST\n" + date + "\n" + id + "\nIPEK\nipek/check"))
	answer, err := c.Do("POST", "/api/ipek/check", "Date: "+date+"\r\nAuthorization: WincanLicenseService "+b64.EncodeToString(mac.Sum(nil))+
		"\r\nX-WinCanLicenseService-MessageToken: "+id+"\r\nX-WinCanLicenseService-ClientId: IPEK\r\n", p.wrapped+b64.EncodeToString(body))
	if err == nil && answer.Status == http.StatusOK {
		answer.Body, err = p.open(string(answer.Body))
	}
	return expect(answer, err, `"status":"OK"`)
}

func (p *ipekClient) open(envelope string) ([]byte, error) {
	var parts [][]byte
	for i, text := range strings.Split(envelope, "|") {
		part, err := b64.DecodeString(text)
		if err == nil && i < 2 {
			if part, err = rsa.DecryptOAEP(sha1.New(), nil, p.clientKey, part, nil); err == nil {
				part, err = b64.AppendDecode(nil, part)
			}
		}
		if parts = append(parts, part); err != nil {
			return nil, err
		}
	}
	if len(parts) != 3 || len(parts[0]) != aes.BlockSize || len(parts[2])%aes.BlockSize != 0 {
		return nil, errors.New("the answer is not an envelope")
	}
	block, err := aes.NewCipher(parts[1])
	if err == nil {
		cipher.NewCBCDecrypter(block, parts[0]).CryptBlocks(parts[2], parts[2])
	}
	return parts[2], err
}
