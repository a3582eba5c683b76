package domain

import (
	"cmp"
	"slices"
	"time"
)

// Cause is why a license is suspended. Each cause is lifted on its own.
type Cause string

// The causes of suspension.
const (
	ByHand        Cause = "manual"
	FailedPayment Cause = "payment_failed"
	Cancellation  Cause = "cancelled"
	Dispute       Cause = "dispute"
	Abuse         Cause = "abuse"
)

func (c Cause) validate() error {
	if causes := []Cause{ByHand, FailedPayment, Cancellation, Dispute, Abuse}; !slices.Contains(causes, c) {
		return Invalidf("cause", "must be one of %v", causes)
	}
	return nil
}

// LicenseSuspended stops a license until the cause is lifted. Its seats stay held.
type LicenseSuspended struct {
	Cause    Cause  `json:"cause"`
	Personal Remark `json:"-"`
}

// LicenseResumed lifts one cause of suspension.
type LicenseResumed struct {
	Cause    Cause  `json:"cause"`
	Personal Remark `json:"-"`
}

var (
	_ = define[LicenseSuspended]("license.suspended")
	_ = define[LicenseResumed]("license.resumed")
)

// SuspendedFor reports whether the cause is among those that hold the license.
func (l *License) SuspendedFor(cause Cause) bool { return slices.Contains(l.Suspensions, cause) }

// Suspend stops the license for a cause.
func (l *License) Suspend(cause Cause, why Remark) ([]Event, error) {
	if err := cmp.Or(cause.validate(), why.validate(), l.checkOpen()); err != nil || l.SuspendedFor(cause) {
		return nil, err
	}
	return l.event(&LicenseSuspended{cause, why}), nil
}

// Resume lifts one cause. With none named, that is a suspension by hand, or
// else one for abuse, but never one that a payment caused.
func (l *License) Resume(cause Cause, why Remark) ([]Event, error) {
	if cause == "" && l.SuspendedFor(ByHand) {
		cause = ByHand
	}
	cause = cmp.Or(cause, Abuse)
	if err := cmp.Or(cause.validate(), why.validate(), l.checkOpen()); err != nil || !l.SuspendedFor(cause) {
		return nil, err
	}
	return l.event(&LicenseResumed{cause, why}), nil
}

func (e *LicenseSuspended) apply(s *State, stream Stream, at time.Time) error {
	return s.editLicense(stream, at, func(l *License) {
		l.Suspensions = slices.Sorted(slices.Values(append(slices.Clone(l.Suspensions), e.Cause)))
		if e.Cause == FailedPayment {
			l.SuspendAt = time.Time{}
		}
	})
}

func (e *LicenseResumed) apply(s *State, stream Stream, at time.Time) error {
	return s.editLicense(stream, at, func(l *License) {
		l.Suspensions = slices.DeleteFunc(slices.Clone(l.Suspensions), func(c Cause) bool { return c == e.Cause })
	})
}
