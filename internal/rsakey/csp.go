package rsakey

import (
	"encoding/base64"
	"encoding/binary"
	"errors"
	"math/big"
	"slices"
)

// cspHeader is CryptoAPI's BLOBHEADER and RSAPUBKEY. The modulus follows and,
// in a private blob, P, Q, DP, DQ, InverseQ and D. All are little-endian.
type cspHeader struct {
	Type, Version  uint8
	Reserved       uint16
	Algorithm      uint32
	Magic          [4]byte
	Bits, Exponent uint32
}

const (
	cspPublic, cspPrivate = 6, 7
	cspVersion            = 2
	// cspKeyExchange is CALG_RSA_KEYX. Windows decrypts with no other sort of key.
	cspKeyExchange = 0xA400
)

var cspMagic = map[uint8][4]byte{cspPublic: {'R', 'S', 'A', '1'}, cspPrivate: {'R', 'S', 'A', '2'}}

// CSP writes, in base64, what .NET's RSACryptoServiceProvider.ExportCspBlob does.
func (k Key) CSP() string {
	kind, parts := uint8(cspPublic), [][]byte{k.Public.N.Bytes()}
	if k.Private != nil {
		private := k.privateNumbers()
		kind, parts = cspPrivate, append(parts, private[:]...)
	}
	blob, _ := binary.Append(nil, binary.LittleEndian, cspHeader{ // fails only on a type with no fixed size
		Type: kind, Version: cspVersion, Algorithm: cspKeyExchange, Magic: cspMagic[kind],
		Bits: uint32(8 * k.Public.Size()), Exponent: uint32(k.Public.E),
	})
	for _, part := range parts {
		slices.Reverse(part)
		blob = append(blob, part...)
	}
	return base64.StdEncoding.EncodeToString(blob)
}

func readCSPHeader(blob []byte) (h cspHeader, ok bool) {
	_, err := binary.Decode(blob, binary.LittleEndian, &h)
	magic, known := cspMagic[h.Type]
	return h, err == nil && known && h.Magic == magic && h.Version == cspVersion
}

func readCSP(text string) (numbers, error) {
	blob, err := decodeBase64(text)
	header, ok := readCSPHeader(blob)
	if err != nil || !ok {
		return numbers{}, errFormat
	}
	rest, size := blob[binary.Size(header):], int((uint64(header.Bits)+7)/8)
	widths := []int{size}
	if h := half(size); header.Type == cspPrivate {
		widths = append(widths, h, h, h, h, h, size)
	}
	var parts [7]*big.Int
	for i, width := range widths {
		if len(rest) < width {
			return numbers{}, errors.New("is damaged: the CSP blob is cut short")
		}
		slices.Reverse(rest[:width])
		parts[i], rest = new(big.Int).SetBytes(rest[:width]), rest[width:]
	}
	return numbers{n: parts[0], e: big.NewInt(int64(header.Exponent)), p: parts[1], q: parts[2], d: parts[6]}, nil
}
