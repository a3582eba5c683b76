package domain

import (
	"cmp"
	"time"
)

// LicenseRenewed moves a license's expiry later.
type LicenseRenewed struct {
	OldExpiresAt time.Time `json:"old_expires_at,omitzero"`
	ExpiresAt    time.Time `json:"expires_at"`
	Personal     Remark    `json:"-"`
}

var _ = define[LicenseRenewed]("license.renewed")

// Renew adds days to the later of now and the expiry. A license that never
// expires is refused, because a renewal would give it an end.
func (l *License) Renew(days int, why Remark, now time.Time) ([]Event, error) {
	if err := cmp.Or(checkRange("days", days, 1, MaxDays), why.validate(), l.checkOpen()); err != nil {
		return nil, err
	}
	if l.AwaitsStart() && l.ExpiresAt.IsZero() {
		return nil, conflictf("", "the term has not started yet; change term_days to lengthen it")
	}
	if l.ExpiresAt.IsZero() {
		return nil, conflictf("", "the license never expires, so there is nothing to renew; set expires_at to give it an end")
	}
	until := later(now, l.ExpiresAt).AddDate(0, 0, days)
	if until.After(lastInstant) {
		return nil, Invalidf("days", "would move the expiry past the year 9999")
	}
	return l.event(&LicenseRenewed{l.ExpiresAt, until, why}), nil
}

func later(a, b time.Time) time.Time {
	if a.After(b) {
		return a
	}
	return b
}

func (e *LicenseRenewed) apply(s *State, stream Stream, at time.Time) error {
	return s.editLicense(stream, at, func(l *License) { l.ExpiresAt = e.ExpiresAt })
}
