package domain

import "time"

// LicenseExpired notes that an expiry has passed. The license stopped working
// at that instant, whenever this was written.
type LicenseExpired struct {
	ExpiredAt time.Time `json:"expired_at"`
}

var _ = define[LicenseExpired]("license.expired")

// NextNotice is the time after which [License.Notices] has something to say, or zero.
func (l *License) NextNotice() time.Time {
	if l.Ended != "" || l.ExpiryNoted {
		return time.Time{}
	}
	return l.GoodUntil()
}

// Notices returns what the passing of time has done to the license, once.
func (l *License) Notices(now time.Time) []Event {
	if l.NextNotice().IsZero() || !l.expired(now) {
		return nil
	}
	return l.event(&LicenseExpired{l.GoodUntil()})
}

func (*LicenseExpired) apply(s *State, stream Stream, at time.Time) error {
	return s.editLicense(stream, at, func(l *License) { l.ExpiryNoted = true })
}
