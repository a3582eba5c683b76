package domain

import (
	"cmp"
	"strings"
	"time"
)

// RetiredKey is a key that has been replaced. Whoever stole it may still try it, so no license gets it again.
type RetiredKey struct {
	Match   string        `json:"match"`
	License LicenseNumber `json:"license"`
}

// LoadRetiredKey adds a stored retired key to the state.
func (s *State) LoadRetiredKey(k RetiredKey) { s.RetiredKeys.load(k.Match, k) }

// LicenseKeyReplaced gives a license a new key and purchase code, and voids its activation tokens.
type LicenseKeyReplaced struct {
	Personal Remark `json:"-"`
	Secret   struct {
		Key          string `json:"key"`
		PurchaseCode string `json:"purchase_code"`
	} `json:"-"`
}

var _ = define[LicenseKeyReplaced]("license.key_replaced")

// ReplaceKey retires a license's key, and all else that would lead its holder to the new one.
// The state must hold all the license's devices, and whatever has or had the new key.
func (s *State) ReplaceKey(l *License, key, purchaseCode string, releaseSeats bool, why Remark) ([]Event, error) {
	key = strings.TrimSpace(key)
	if err := cmp.Or(CheckKey("key", key), CheckName("key", key), why.validate()); err != nil {
		return nil, err
	}
	switch {
	case l.Hidden():
		return nil, l.checkOpen()
	case MatchKey(key) == MatchKey(l.Key):
		return nil, Invalidf("key", "is the key that the license has")
	}
	if err := s.CheckKeyFree(key, s.Catalog.Product(l.Product)); err != nil {
		return nil, err
	}
	var events []Event
	if releaseSeats {
		events = l.releaseAll(s.Seats(l.Number), ByKeyReplacement, Remark{})
	}
	replaced := &LicenseKeyReplaced{Personal: why}
	replaced.Secret.Key, replaced.Secret.PurchaseCode = key, purchaseCode
	return append(events, l.event(replaced)...), nil
}

func (e *LicenseKeyReplaced) apply(s *State, stream Stream, at time.Time) error {
	l, _ := s.Licenses.Get(stream.License())
	for n := DeviceNumber(1); n <= l.LastDevice; n++ {
		d := s.Devices.edit(&s.journal, DeviceRef{l.Number, n})
		if d == nil {
			return notInState("device", n)
		}
		d.Seat.Token = ""
	}
	old := MatchKey(l.Key)
	*s.RetiredKeys.overwrite(&s.journal, old) = RetiredKey{old, l.Number}
	return s.editLicense(stream, at, func(l *License) {
		l.Key, l.PurchaseCode, l.KeyReplacedAt = e.Secret.Key, e.Secret.PurchaseCode, at
		s.indexLicense(l)
	})
}
