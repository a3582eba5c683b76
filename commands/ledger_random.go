package commands

import (
	"crypto/rand"
	"encoding/base64"
	"encoding/binary"
	"encoding/hex"
	mathrand "math/rand/v2"

	"github.com/google/uuid"

	"github.com/seatledger/seatledger/domain"
)

// NewRequestID returns 63 random bits in 11 characters. Every event holds one, so it
// is short. It starts with a letter, so no spreadsheet takes it for a formula.
func NewRequestID() string {
	return base64.RawURLEncoding.EncodeToString(binary.BigEndian.AppendUint64(nil, mathrand.Uint64()>>1))
}

func newID() string { return uuid.Must(uuid.NewV7()).String() }

// newHex returns n secret random bytes in hexadecimal.
func newHex(n int) string {
	b := make([]byte, n)
	_, _ = rand.Read(b) // never fails
	return hex.EncodeToString(b)
}

// secretSource feeds math/rand from the system's generator.
type secretSource struct{}

func (secretSource) Uint64() uint64 {
	var b [8]byte
	_, _ = rand.Read(b[:]) // never fails
	return binary.LittleEndian.Uint64(b[:])
}

func newKey(mask domain.Mask) string { return mask.Fill(mathrand.New(secretSource{}).IntN) }
