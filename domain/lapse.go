package domain

import (
	"slices"
	"time"

	"github.com/seatledger/seatledger/internal/loaded"
)

// SeatLapsed frees a seat whose lease ran out. The seat was free from the
// deadline on, however much later this was written.
type SeatLapsed struct {
	Device   DeviceNumber `json:"device"`
	Seat     SeatNumber   `json:"seat"`
	Deadline time.Time    `json:"deadline"`
}

var _ = define[SeatLapsed]("seat.lapsed")

// over reports whether the seat's lease has run out.
func (s *Seat) over(now time.Time) bool { return !s.Deadline.IsZero() && !now.Before(s.Deadline) }

// Settle returns what the passing of time has done to a license: lapsed
// leases, earliest first, an overdue payment and a passed expiry. Every decision and every read
// applies these first, so nothing depends on when the sweeper last ran.
func (s *State) Settle(n LicenseNumber, now time.Time) []Event {
	l, _ := s.Licenses.Get(n)
	if !s.has(loaded.Lookup{Kind: loaded.OverdueLeases, Number: int64(n)}) {
		s.Seats(n) // with all the seats loaded, the overdue ones are too
	}
	over := s.devicesWhere(n, func(d *Device) bool { return d.Seat.over(now) })
	slices.SortStableFunc(over, func(a, b Device) int { return a.Seat.Deadline.Compare(b.Seat.Deadline) })
	var events []Event
	for _, d := range over {
		events = append(events, l.lapse(d)...)
	}
	return slices.Concat(events, l.suspendIfOverdue(now), l.notices(now))
}

func (l *License) lapse(d Device) []Event {
	return l.event(&SeatLapsed{d.Number, d.Seat.Number, d.Seat.Deadline})
}

func (e *SeatLapsed) apply(s *State, stream Stream, _ time.Time) error {
	return s.release(stream, e.Device)
}
