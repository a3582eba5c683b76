package domain

import (
	"math"
	"strings"
)

// Mask is the shape of a generated key. X stands for an upper-case letter or
// a digit, x for a lower-case one or a digit, and # for a digit. A backslash
// keeps the next character as it is, and so does any other character.
type Mask string

// The shapes that the protocols publish.
const (
	kodesterMask Mask = "xxxxxx-xxxxxx-xxxxxx-xxxxxx-xxxxxx"
	chiaveMask   Mask = "CHV-XXXXX-XXXXX-XXXXX-XXXXX"
	plainMask    Mask = "XXXXX-XXXXX-XXXXX-XXXXX"
)

// minMaskKeys keeps a mask from running out, or its keys from being guessed outright.
const minMaskKeys = 1e9

// The letters leave out I, L and O, which people mistake for digits.
var maskAlphabets = map[rune]string{
	'X': "ABCDEFGHJKMNPQRSTUVWXYZ0123456789",
	'x': "abcdefghjkmnpqrstuvwxyz0123456789",
	'#': "0123456789",
}

// Mask is the shape of the keys that a protocol generates for the product.
func (p *Product) Mask(via Protocol) Mask {
	switch {
	case via == Chiave:
		return chiaveMask
	case p.KeyMask != "":
		return p.KeyMask
	case p.Serves(Chiave) && (via == Stripe || !p.Serves(Kodester)):
		return chiaveMask
	case p.Serves(Kodester):
		return kodesterMask
	}
	return plainMask
}

// Fill makes a key. pick returns a number below n.
func (m Mask) Fill(pick func(n int) int) string {
	var key strings.Builder
	escaped := false
	for _, r := range m {
		switch alphabet := maskAlphabets[r]; {
		case !escaped && r == '\\':
			escaped = true
			continue
		case !escaped && alphabet != "":
			key.WriteByte(alphabet[pick(len(alphabet))])
		default:
			key.WriteRune(r)
		}
		escaped = false
	}
	return key.String()
}

// Validate refuses a mask that makes too few keys. The empty mask is valid: it asks for the default.
func (m Mask) Validate() error { return m.check("mask") }

func (m Mask) check(field string) error {
	if m == "" {
		return nil
	}
	if err := CheckName(field, string(m)); err != nil {
		return err
	}
	keys := 1.0
	m.Fill(func(n int) int { keys = math.Min(keys*float64(n), minMaskKeys); return 0 })
	if keys < minMaskKeys {
		return Invalidf(field, "allows too few keys; use at least six X or nine #, as in XXXXX-XXXX")
	}
	return nil
}
