package domain

import "time"

// LicenseStarted begins a term that waited for the license's first use.
type LicenseStarted struct {
	ExpiresAt time.Time `json:"expires_at"`
}

var _ = define[LicenseStarted]("license.started")

// AwaitsStart reports whether the license has a term that has yet to begin.
func (l *License) AwaitsStart() bool { return l.TermDays > 0 && l.StartedAt.IsZero() }

// StartTerm begins the term, if it awaits that. An expiry that was set beforehand is the latest that it can end.
func (l *License) StartTerm(now time.Time) []Event {
	if !l.AwaitsStart() || l.Refusal(now) != "" {
		return nil
	}
	return l.event(&LicenseStarted{earlier(now.AddDate(0, 0, l.TermDays), l.ExpiresAt)})
}

// earlier returns the earlier of a time and a bound, where the zero time is no bound.
func earlier(t, bound time.Time) time.Time {
	if !bound.IsZero() && bound.Before(t) {
		return bound
	}
	return t
}

// GoodUntil is the last instant at which the license works, grace included, or zero for never.
// A protocol that knows no grace shows it as the expiry, since a client may compare that with its own clock.
func (l *License) GoodUntil() time.Time {
	if l.ExpiresAt.IsZero() || l.GraceDays == 0 {
		return l.ExpiresAt
	}
	return earlier(l.ExpiresAt.AddDate(0, 0, l.GraceDays), lastInstant)
}

// InGrace reports whether the license works only thanks to its grace period.
func (l *License) InGrace(now time.Time) bool {
	return !l.ExpiresAt.IsZero() && now.After(l.ExpiresAt) && l.Status(now) == StatusActive
}

func (e *LicenseStarted) apply(s *State, stream Stream, at time.Time) error {
	return s.editLicense(stream, at, func(l *License) { l.StartedAt, l.ExpiresAt = at, e.ExpiresAt })
}

// MadePerpetual are terms with no expiry that a first use cannot undo: a term in days that has not started goes too.
func (l *License) MadePerpetual(t Terms) Terms {
	t.ExpiresAt = time.Time{}
	if l.StartedAt.IsZero() || t.TermDays != l.TermDays {
		t.TermDays = 0
	}
	return t
}
