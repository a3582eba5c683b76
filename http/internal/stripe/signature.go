package stripe

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/seatledger/seatledger/http/internal/wire"
)

const toleranceSeconds = 300

// signature is a Stripe-Signature header. It has several MACs while a secret is being rolled.
type signature struct {
	timestamp string
	macs      [][]byte
}

func parseSignature(header string, now time.Time) (signature, error) {
	var s signature
	for pair := range strings.SplitSeq(header, ",") {
		name, value, _ := strings.Cut(strings.TrimSpace(pair), "=")
		if name == "t" {
			s.timestamp = value
		} else if mac, err := hex.DecodeString(value); name == "v1" && err == nil && len(mac) == sha256.Size {
			s.macs = append(s.macs, mac)
		}
	}
	seconds, err := strconv.ParseInt(s.timestamp, 10, 64)
	if err != nil || len(s.macs) == 0 {
		return signature{}, wire.Errorf(http.StatusBadRequest, "The Stripe-Signature header must hold t and at least one v1.")
	}
	if seconds < now.Unix()-toleranceSeconds || seconds > now.Unix()+toleranceSeconds {
		return signature{}, wire.Errorf(http.StatusBadRequest, "The signature's time is more than %d seconds from the server's.", toleranceSeconds)
	}
	return s, nil
}

func (s signature) signs(body []byte, secret string) bool {
	mac := hmac.New(sha256.New, []byte(secret))
	mac.Write([]byte(s.timestamp + "."))
	mac.Write(body)
	expected := mac.Sum(nil)
	return slices.ContainsFunc(s.macs, func(given []byte) bool { return hmac.Equal(given, expected) })
}
