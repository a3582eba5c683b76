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

// Renewal is how far to renew a license. Exactly one of its fields is set.
type Renewal struct {
	Days, Months int
	Until        time.Time
}

func (r Renewal) validate() error {
	switch {
	case r == Renewal{}:
		return Invalidf("days", "must be between 1 and %d, or else give months (at least 1) or until", MaxDays)
	case r.Months == 0 && r.Until.IsZero():
		return checkRange("days", r.Days, 1, MaxDays)
	case r.Days != 0 || r.Months != 0 && !r.Until.IsZero():
		return Invalidf("", "give only one of days, months and until")
	case r.Until.IsZero():
		return checkRange("months", r.Months, 1, MaxDays/365*12)
	}
	return nil
}

// Renew adds days to the later of now and the expiry.
func (l *License) Renew(days int, why Remark, now time.Time) ([]Event, error) {
	return l.RenewBy(Renewal{Days: days}, why, now)
}

// RenewBy moves the expiry on from the later of now and itself. A license that
// never expires is refused, because a renewal would give it an end.
func (l *License) RenewBy(r Renewal, why Remark, now time.Time) ([]Event, error) {
	if err := cmp.Or(r.validate(), why.validate(), l.checkOpen()); err != nil {
		return nil, err
	}
	if l.AwaitsStart() && l.ExpiresAt.IsZero() {
		return nil, conflictf("", "the term has not started yet; change term_days to lengthen it")
	}
	if l.ExpiresAt.IsZero() {
		return nil, conflictf("", "the license never expires, so there is nothing to renew; set expires_at to give it an end")
	}
	from := later(now, l.ExpiresAt)
	field, until := "days", from.AddDate(0, 0, r.Days)
	switch {
	case r.Months != 0:
		field, until = "months", addMonths(from, r.Months)
	case r.Until.Equal(l.ExpiresAt):
		return nil, nil
	case !r.Until.IsZero():
		field, until = "until", r.Until
	}
	if !until.After(from) {
		return nil, Invalidf(field, "must be later than both now and the present expiry; to shorten the license, set expires_at")
	}
	if until.After(lastInstant) {
		return nil, Invalidf(field, "would move the expiry past the year 9999")
	}
	return l.event(&LicenseRenewed{l.ExpiresAt, until, why}), nil
}

// addMonths keeps the day of the month, or as much of it as fits. A month's last day stays one.
func addMonths(t time.Time, months int) time.Time {
	year, month, day := t.UTC().Date()
	daysIn := func(m time.Month) int { return time.Date(year, m+1, 0, 0, 0, 0, 0, time.UTC).Day() }
	target := month + time.Month(months)
	newDay := min(day, daysIn(target))
	if day == daysIn(month) {
		newDay = daysIn(target)
	}
	return time.Date(year, target, newDay, 0, 0, 0, 0, time.UTC).Add(t.Sub(t.Truncate(Day)))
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
