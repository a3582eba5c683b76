package rsakey

import (
	"crypto/rsa"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"encoding/pem"
	"errors"
	"math/big"
	"strings"
)

var rsaEncryption = asn1.ObjectIdentifier{1, 2, 840, 113549, 1, 1, 1}

// PEM writes a private key as PKCS #8, and a public one as SubjectPublicKeyInfo.
func (k Key) PEM() string {
	// Neither fails on a key that has been validated.
	block := pem.Block{Type: "PUBLIC KEY"}
	if k.Private == nil {
		block.Bytes, _ = x509.MarshalPKIXPublicKey(k.Public)
	} else {
		block.Type = "PRIVATE KEY"
		block.Bytes, _ = x509.MarshalPKCS8PrivateKey(k.Private)
	}
	return string(pem.EncodeToMemory(&block))
}

func readPEM(text string) (numbers, error) {
	// A key that was copied from a table or a source file is indented.
	var flush strings.Builder
	for line := range strings.Lines(text) {
		flush.WriteString(strings.TrimSpace(line) + "\n")
	}
	block, _ := pem.Decode([]byte(flush.String()))
	switch {
	case block == nil:
		return numbers{}, errFormat
	case block.Type == "ENCRYPTED PRIVATE KEY" || block.Headers["DEK-Info"] != "":
		return numbers{}, errors.New("is protected by a passphrase; remove that with: openssl pkey -in FILE")
	case block.Type == "PUBLIC KEY":
		key, _ := x509.ParsePKIXPublicKey(block.Bytes)
		public, _ := key.(*rsa.PublicKey)
		return publicNumbers(public)
	case block.Type == "RSA PUBLIC KEY":
		public, _ := x509.ParsePKCS1PublicKey(block.Bytes)
		return publicNumbers(public)
	case block.Type == "PRIVATE KEY":
		return readPKCS8(block.Bytes)
	case block.Type == "RSA PRIVATE KEY":
		return readPKCS1(block.Bytes)
	}
	return numbers{}, errFormat
}

func publicNumbers(public *rsa.PublicKey) (numbers, error) {
	if public == nil {
		return numbers{}, errFormat
	}
	return numbers{n: public.N, e: big.NewInt(int64(public.E))}, nil
}

// readPKCS8 and readPKCS1 stand in for crypto/x509's parsers, which compute with a key before its size can be checked.
func readPKCS8(der []byte) (numbers, error) {
	var info struct {
		Version   int
		Algorithm pkix.AlgorithmIdentifier
		Key       []byte
	}
	if _, err := asn1.Unmarshal(der, &info); err != nil || !info.Algorithm.Algorithm.Equal(rsaEncryption) {
		return numbers{}, errFormat
	}
	return readPKCS1(info.Key)
}

func readPKCS1(der []byte) (numbers, error) {
	var key struct {
		Version       int
		N, E, D, P, Q *big.Int
	}
	if _, err := asn1.Unmarshal(der, &key); err != nil {
		return numbers{}, errFormat
	}
	return numbers{key.N, key.E, key.D, key.P, key.Q}, nil
}
