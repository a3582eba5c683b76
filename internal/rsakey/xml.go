package rsakey

import (
	"encoding/base64"
	"encoding/xml"
	"io"
	"math/big"
	"strings"
)

// XML writes the key as .NET's RSA.ToXmlString does.
func (k Key) XML() string {
	element := func(name string, number []byte) string {
		return "<" + name + ">" + base64.StdEncoding.EncodeToString(number) + "</" + name + ">"
	}
	text := element("Modulus", k.Public.N.Bytes()) + element("Exponent", big.NewInt(int64(k.Public.E)).Bytes())
	if k.Private != nil {
		private := k.privateNumbers()
		for i, name := range []string{"P", "Q", "DP", "DQ", "InverseQ", "D"} {
			text += element(name, private[i])
		}
	}
	return "<RSAKeyValue>" + text + "</RSAKeyValue>"
}

// xmlNumber is a big-endian number in base64. Its value is nil if the element is missing or empty.
type xmlNumber struct{ value *big.Int }

func (n *xmlNumber) UnmarshalText(text []byte) error {
	number, err := decodeBase64(string(text))
	if len(number) > 0 {
		n.value = new(big.Int).SetBytes(number)
	}
	return err
}

// readXML takes any root element, since a serialized RSAParameters has the same children as an RSAKeyValue.
func readXML(text string) (numbers, error) {
	var key struct{ Modulus, Exponent, D, P, Q xmlNumber }
	decoder := xml.NewDecoder(strings.NewReader(text))
	// The text is decoded already, though .NET's writers declare it to be UTF-16.
	decoder.CharsetReader = func(_ string, input io.Reader) (io.Reader, error) { return input, nil }
	if err := decoder.Decode(&key); err != nil || key.Modulus.value == nil || key.Exponent.value == nil {
		return numbers{}, errFormat
	}
	return numbers{key.Modulus.value, key.Exponent.value, key.D.value, key.P.value, key.Q.value}, nil
}
