package domain

import "time"

// SeatHeartbeat says that a device is still running. Nearly every event is
// one, so it is kept as small as it can be.
type SeatHeartbeat struct {
	Device DeviceNumber `json:"device"`
	Lease  int          `json:"lease,omitempty"`
}

// HeartbeatType is the one event type that most indexes leave out.
var HeartbeatType = define[SeatHeartbeat]("seat.heartbeat")

// Check is why the device may not run now, or empty if it holds a good seat.
func (l *License) Check(d Device, now time.Time) Reason {
	if refusal := l.deviceRefusal(d, now); refusal != "" || d.Held() {
		return refusal
	}
	return NoSeatHeld
}

// Heartbeat extends the device's lease. It never creates or revives a seat.
func (l *License) Heartbeat(d Device, p *Product, now time.Time) ([]Event, Reason) {
	if refusal := l.Check(d, now); refusal != "" {
		return nil, refusal
	}
	return l.event(&SeatHeartbeat{d.Number, l.lease(p, d.Seat.Heartbeats)}), ""
}

func (e *SeatHeartbeat) apply(s *State, stream Stream, at time.Time) error {
	d, err := s.editSeat(stream, e.Device)
	if err == nil {
		d.Seat.LastSeen = at
		d.Seat.startLease(e.Lease, at)
	}
	return err
}
