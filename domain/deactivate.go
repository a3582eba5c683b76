package domain

import "time"

// ReleaseCause is who or what gave a seat up.
type ReleaseCause string

// The causes of a release.
const (
	ByClient     ReleaseCause = "client"
	ByStaff      ReleaseCause = "staff"
	ByPortal     ReleaseCause = "portal"
	LicenseEnded ReleaseCause = "license_ended"
	ByErasure    ReleaseCause = "erasure"
	// ByKeyReplacement frees the seats that a leaked key may have taken.
	ByKeyReplacement ReleaseCause = "key_replaced"
)

// SeatDeactivated frees a seat.
type SeatDeactivated struct {
	Device DeviceNumber `json:"device"`
	Seat   SeatNumber   `json:"seat"`
	Cause  ReleaseCause `json:"cause"`
	// OfflineUntil is set if the seat was checked out. Its token, if the device has kept it, works until then.
	OfflineUntil time.Time `json:"offline_until,omitzero"`
	Personal     Remark    `json:"-"`
	// Free is set if the seat did not count.
	Free bool `json:"free,omitempty"`
}

var _ = define[SeatDeactivated]("seat.deactivated")

// deactivate frees the device's seat, in any status of the license. Without a seat it does nothing.
func (l *License) deactivate(d Device, cause ReleaseCause, why Remark) []Event {
	if !d.Held() {
		return nil
	}
	return l.event(&SeatDeactivated{d.Number, d.Seat.Number, cause, d.Seat.OfflineUntil, why, d.Seat.Free})
}

// releaseAll frees several seats.
func (l *License) releaseAll(seats []Device, cause ReleaseCause, why Remark) []Event {
	var events []Event
	for _, d := range seats {
		events = append(events, l.deactivate(d, cause, why)...)
	}
	return events
}

func (s *State) release(stream Stream, n DeviceNumber) error {
	d, err := s.editSeat(stream, n)
	if err != nil {
		return err
	}
	l := s.Licenses.edit(&s.journal, d.License)
	if l == nil {
		return notInState("license", d.License)
	}
	*l.seatCount(&d.Seat)--
	d.Seat = Seat{}
	return nil
}

// seatCount is the tally that a seat is in.
func (l *License) seatCount(seat *Seat) *int {
	if seat.Free {
		return &l.FreeSites
	}
	return &l.SeatsUsed
}

func (e *SeatDeactivated) apply(s *State, stream Stream, at time.Time) error {
	before, _ := s.Devices.Get(DeviceRef{stream.License(), e.Device})
	err := s.release(stream, e.Device)
	if err == nil && e.Cause == ByPortal {
		l := s.Licenses.edit(&s.journal, before.License)
		l.PortalReleases = append(l.recentReleases(at), at)
	}
	if err == nil && e.Cause == LicenseEnded {
		// A client that kept only its token must still be told of a refund.
		s.Devices.edit(&s.journal, before.DeviceRef).Seat.Token = before.Seat.Token
	}
	return err
}

// Release is how staff free seats. Naming a device that holds none is a mistake.
func (l *License) Release(seats []Device, why Remark) ([]Event, error) {
	if err := why.validate(); err != nil {
		return nil, err
	}
	if len(seats) == 1 && !seats[0].Held() {
		return nil, Missing("seat")
	}
	return l.releaseAll(seats, ByStaff, why), nil
}
