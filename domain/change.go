package domain

import (
	"cmp"
	"time"
)

// LicenseChanged replaces a license's terms, and its notes if they differ.
type LicenseChanged struct {
	Old      Terms `json:"old"`
	New      Terms `json:"new"`
	Personal struct {
		Old *Notes `json:"old,omitempty"`
		New *Notes `json:"new,omitempty"`
		Remark
	} `json:"-"`
}

// SeatLeaseChanged starts or drops the lease of a held seat, because its
// license began or ceased to float.
type SeatLeaseChanged struct {
	Device DeviceNumber `json:"device"`
	Lease  int          `json:"lease,omitempty"`
}

var (
	_ = define[LicenseChanged]("license.changed")
	_ = define[SeatLeaseChanged]("seat.lease_changed")
)

// Change gives the license other terms and notes. Fewer seats than are held
// keeps the holders and admits nobody new.
func (l *License) Change(terms Terms, notes Notes, why Remark, p *Product, seats []Device) ([]Event, error) {
	terms, err := terms.tidy()
	if err := cmp.Or(err, notes.validate(), why.validate()); err != nil {
		return nil, err
	}
	if same(l.Terms, terms) && l.Notes == notes {
		return nil, nil
	}
	if err := l.checkOpen(); err != nil {
		return nil, err
	}
	if !l.StartedAt.IsZero() && terms.TermDays != l.TermDays && terms.TermDays != 0 {
		return nil, conflictf("term_days", "has no effect now that the term has started; renew the license, or set expires_at")
	}
	changed := &LicenseChanged{Old: l.Terms, New: terms}
	changed.Personal.Remark = why
	if old := l.Notes; old != notes {
		changed.Personal.Old, changed.Personal.New = &old, &notes
	}
	events := l.event(changed)
	if terms.Floating != l.Floating {
		for _, d := range seats {
			if d.Seat.Heartbeats {
				events = append(events, l.event(&SeatLeaseChanged{d.Number, terms.lease(p, true)})...)
			}
		}
	}
	return events, nil
}

func (e *LicenseChanged) apply(s *State, stream Stream, at time.Time) error {
	return s.editLicense(stream, at, func(l *License) {
		l.Terms = e.New
		if e.Personal.New != nil {
			l.Notes = *e.Personal.New
		}
	})
}

func (e *SeatLeaseChanged) apply(s *State, stream Stream, at time.Time) error {
	d, err := s.editSeat(stream, e.Device)
	if err == nil {
		d.Seat.startLease(e.Lease, at)
	}
	return err
}
