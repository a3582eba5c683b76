package domain

import "time"

// expiryWarning is how long before its expiry a license is noted as expiring.
const expiryWarning = 7 * Day

// LicenseExpiring notes that an expiry is near, in time for someone to act on it.
type LicenseExpiring struct {
	ExpiresAt time.Time `json:"expires_at"`
}

// LicenseExpired notes that an expiry, and any grace after it, has passed. The
// license stopped working at that instant, whenever this was written.
type LicenseExpired struct {
	ExpiredAt time.Time `json:"expired_at"`
}

var (
	_ = define[LicenseExpiring]("license.expiring")
	_ = define[LicenseExpired]("license.expired")
)

// NextNotice is the time after which [License.Warn] or [State.Settle] has something to say about the license itself, or zero.
func (l *License) NextNotice() time.Time {
	next := l.nextExpiryNotice()
	if next.IsZero() {
		return l.SuspendAt
	}
	return earlier(next, l.SuspendAt)
}

func (l *License) nextExpiryNotice() time.Time {
	switch {
	case l.Ended != "" || l.ExpiryNoted || l.ExpiresAt.IsZero():
		return time.Time{}
	case !l.Warned:
		return later(l.ExpiresAt.Add(-expiryWarning), l.IssuedAt.Add(-time.Microsecond))
	}
	return l.GoodUntil()
}

// Warn notes that the expiry is near, once for each expiry. It decides nothing, so no read waits for it.
func (l *License) Warn(now time.Time) []Event {
	if next := l.nextExpiryNotice(); l.Warned || next.IsZero() || !now.After(next) || l.expired(now) {
		return nil
	}
	return l.event(&LicenseExpiring{l.ExpiresAt})
}

// notices notes that the license has expired, once for each expiry.
func (l *License) notices(now time.Time) []Event {
	if l.Ended != "" || l.ExpiryNoted || !l.expired(now) {
		return nil
	}
	return l.event(&LicenseExpired{l.GoodUntil()})
}

func (*LicenseExpiring) apply(s *State, stream Stream, _ time.Time) error {
	l := s.Licenses.edit(&s.journal, stream.License())
	if l == nil {
		return notInState("license", stream.Number)
	}
	l.Warned = true
	return nil
}

func (*LicenseExpired) apply(s *State, stream Stream, at time.Time) error {
	return s.editLicense(stream, at, func(l *License) { l.ExpiryNoted = true })
}
