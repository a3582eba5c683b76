package domain

import (
	"time"

	"github.com/seatledger/seatledger/internal/loaded"
)

// Caller returns the device behind a request: the one that it names, else the one whose
// activation token it shows. A token is good on its own device only, so any other comes back barred.
func (s *State) Caller(license LicenseNumber, id DeviceID, token string) Device {
	if token == "" {
		return s.Device(license, id)
	}
	holder := s.deviceWithToken(license, token)
	if id.match == "" {
		id = DeviceID{text: holder.ID, match: holder.match, site: true}
	}
	d := s.Device(license, id)
	d.foreignToken = id.match != holder.match
	return d
}

func (s *State) deviceWithToken(license LicenseNumber, token string) Device {
	for _, d := range s.devicesWhere(license, func(d *Device) bool { return d.Seat.Token == token }) {
		return d
	}
	s.needName(loaded.LicenseByToken, token)
	return Device{}
}

// GiveUp is a client's release of its seat. Only another device's token is refused.
func (l *License) GiveUp(d Device, now time.Time) ([]Event, Reason) {
	if d.foreignToken {
		return nil, l.deviceRefusal(d, now)
	}
	return l.deactivate(d, ByClient, Remark{}), ""
}
