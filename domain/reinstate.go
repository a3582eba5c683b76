package domain

import "time"

// LicenseReinstated undoes a revocation or a refund. The seats stay free.
type LicenseReinstated struct {
	OldStatus Status `json:"was"`
	Personal  Remark `json:"-"`
}

var _ = define[LicenseReinstated]("license.reinstated")

// Reinstate brings back a license that was ended by mistake. It then catches up with
// its payments, apart from a refund. The state must hold those.
func (s *State) Reinstate(l License, why Remark, now time.Time) ([]Event, error) {
	if err := why.validate(); err != nil || l.Ended == "" {
		return nil, err
	}
	if l.Hidden() {
		return nil, l.checkOpen()
	}
	events := l.event(&LicenseReinstated{l.Ended, why})
	l.Ended = ""
	for _, group := range s.paymentsOf(l.Number) {
		events = append(events, s.followPayments(&l, PaymentFacts{Refunded: true}, group.Facts, now)...)
	}
	return events, nil
}

func (*LicenseReinstated) apply(s *State, stream Stream, at time.Time) error {
	return s.editLicense(stream, at, func(l *License) { l.Ended = "" })
}
