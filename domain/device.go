package domain

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/seatledger/seatledger/internal/loaded"
)

// DeviceRef names a device within a tenant.
type DeviceRef struct {
	License LicenseNumber `json:"license"`
	Number  DeviceNumber  `json:"number"`
}

// Device is a machine or a domain as one license knows it. Its number is 0
// until the license has granted or refused it a seat.
type Device struct {
	DeviceRef
	ID string `json:"id,omitempty"`
	// Seat is the zero value unless the device holds one, but for a token that outlasts its license.
	Seat Seat `json:"seat,omitzero"`
	// TrialOf is set once the device has had a seat on this license as a trial of that product.
	TrialOf ProductNumber `json:"trial_of,omitempty"`

	match       string
	trialUsed   bool
	blacklisted bool
	// placeholder is whether the product refuses the id, and free whether a new seat would not count.
	placeholder, free bool
	// foreignToken is whether the request showed another device's activation token.
	foreignToken bool
}

// Seat is a device's hold on a license.
type Seat struct {
	Number   SeatNumber `json:"number"`
	Since    time.Time  `json:"since"`
	LastSeen time.Time  `json:"last_seen"`
	// Heartbeats is whether the client can keep a lease alive. If not, the
	// seat is held until released, even on a floating license.
	Heartbeats bool `json:"heartbeats,omitempty"`
	// Lease is the length in seconds of the lease that ends at Deadline. Both
	// are zero for a seat that does not lapse.
	Lease    int       `json:"lease,omitempty"`
	Deadline time.Time `json:"deadline,omitzero"`
	// OfflineUntil is when the last offline token for this seat ends. The deadline is never before it.
	OfflineUntil time.Time `json:"offline_until,omitzero"`
	Details      Details   `json:"details,omitzero"`
	// Token stands in for the license key, on this device only.
	Token string `json:"token,omitempty"`
	// Free marks a development site's seat, which is not among those used and never lapses.
	Free bool `json:"free,omitempty"`
}

// Details are what a client says about itself.
type Details struct {
	UserName     string `json:"user_name,omitempty"`
	ComputerName string `json:"computer_name,omitempty"`
	Email        string `json:"email,omitempty"`
	Version      string `json:"version,omitempty"`
}

// Validate refuses details that are too long or cannot be stored.
func (d Details) Validate() error {
	return cmp.Or(
		CheckText("user_name", d.UserName, MaxNameLength), CheckText("computer_name", d.ComputerName, MaxNameLength),
		CheckText("email", d.Email, MaxNameLength), CheckText("version", d.Version, MaxNameLength),
	)
}

// or fills the blanks from earlier details.
func (d Details) or(earlier Details) Details {
	return Details{
		cmp.Or(d.UserName, earlier.UserName), cmp.Or(d.ComputerName, earlier.ComputerName),
		cmp.Or(d.Email, earlier.Email), cmp.Or(d.Version, earlier.Version),
	}
}

// Held reports whether the device holds a seat.
func (d Device) Held() bool { return d.Seat.Number != 0 }

// lease is the number of seconds that a seat lasts unattended, or 0 for ever.
func (t *Terms) lease(p *Product, heartbeats bool) int {
	if t.Floating && heartbeats {
		return p.LeaseSeconds
	}
	return 0
}

func (s *Seat) startLease(seconds int, at time.Time) {
	s.Lease, s.Deadline = seconds, time.Time{}
	if seconds > 0 {
		s.Deadline = later(at.Add(time.Duration(seconds)*time.Second), s.OfflineUntil)
	}
}

// LoadDevice adds a stored device to the state.
func (s *State) LoadDevice(d Device) {
	d.match = MatchDevice(d.ID)
	if s.Devices.load(d.DeviceRef, d) {
		s.indexDevice(&d, true)
	}
}

func (s *State) indexDevice(d *Device, isNew bool) {
	if s.devicesByID == nil {
		s.devicesByID, s.devicesOf = map[deviceLookup]DeviceNumber{}, map[LicenseNumber][]DeviceNumber{}
	}
	name := deviceLookup{d.License, d.match}
	if other := s.devicesByID[name]; other != 0 && other != d.Number && d.match != "" {
		index(&s.twins, name, other)
	}
	s.devicesByID[name] = d.Number
	if isNew {
		before := s.devicesOf[d.License]
		s.devicesOf[d.License] = append(before, d.Number)
		if license := d.License; s.journal.open {
			s.journal.record(func() { s.devicesOf[license] = before })
		}
	}
	if d.TrialOf != 0 && d.match != "" {
		index(&s.trials, trialLookup{d.TrialOf, d.match}, d.DeviceRef)
	}
	if d.Seat.Token != "" {
		index(&s.licensesByToken, d.Seat.Token, d.License)
	}
}

// Device returns a device as the license knows it. One that it has never seen has the number 0.
func (s *State) Device(license LicenseNumber, id DeviceID) Device {
	d := s.knownDevice(license, id)
	if d.Number == 0 {
		s.needDevice(license, id.match)
		d = Device{DeviceRef: DeviceRef{License: license}, ID: id.text, match: id.match}
	}
	d.blacklisted, d.trialUsed = s.blacklisted(id), s.hadAnotherTrial(&d, id)
	s.classify(&d, id)
	return d
}

// knownDevice is the zero value for a device that the state does not hold. Spellings of one hexadecimal id may have
// been stored apart, when case counted. Of those it prefers one with a seat, and then the spelling that was asked for.
func (s *State) knownDevice(license LicenseNumber, id DeviceID) (best Device) {
	rank := func(d *Device) (rank int) {
		if d.Held() {
			rank += 2
		}
		if d.ID == id.text {
			rank++
		}
		return rank
	}
	consider := func(n DeviceNumber) {
		d, known := s.Devices.Get(DeviceRef{license, n})
		if known && d.match == id.match && id.match != "" && (best.Number == 0 || cmp.Or(rank(&d)-rank(&best), cmp.Compare(best.Number, n)) > 0) {
			best = d
		}
	}
	name := deviceLookup{license, id.match}
	consider(s.devicesByID[name])
	for _, n := range s.twins[name] {
		consider(n)
	}
	return best
}

// Seats returns the license's devices that hold a seat, longest held first.
func (s *State) Seats(license LicenseNumber) []Device {
	seats := s.devicesWhere(license, func(d *Device) bool { return d.Held() })
	if l, _ := s.Licenses.Get(license); len(seats) < l.SeatsUsed+l.FreeSites {
		s.need(loaded.Lookup{Kind: loaded.Seats, Number: int64(license)}, l.SeatsUsed+l.FreeSites)
	}
	return seats
}

func (s *State) devicesWhere(license LicenseNumber, matches func(*Device) bool) []Device {
	var devices []Device
	for _, n := range s.devicesOf[license] {
		if d := &s.Devices.rows[DeviceRef{license, n}].value; matches(d) {
			devices = append(devices, *d)
		}
	}
	slices.SortFunc(devices, func(a, b Device) int { return cmp.Compare(a.Seat.Number, b.Seat.Number) })
	return devices
}

// editOrAddDevice returns the row of a device that an event names, adding it if it is new.
func (s *State) editOrAddDevice(stream Stream, n DeviceNumber, id string) (*Device, error) {
	ref := DeviceRef{stream.License(), n}
	l := s.Licenses.find(ref.License)
	if l == nil {
		return nil, notInState("license", ref.License)
	}
	if n <= l.value.LastDevice {
		if d := s.Devices.edit(&s.journal, ref); d != nil {
			return d, nil
		}
		return nil, notInState("device", n)
	}
	d := s.Devices.put(&s.journal, ref)
	s.Licenses.edit(&s.journal, ref.License).LastDevice = n
	*d = Device{DeviceRef: ref, ID: id, match: MatchDevice(strings.TrimSpace(id))}
	s.indexDevice(d, true)
	return d, nil
}

// editSeat returns the row of a device that must hold a seat.
func (s *State) editSeat(stream Stream, n DeviceNumber) (*Device, error) {
	d := s.Devices.edit(&s.journal, DeviceRef{stream.License(), n})
	if d == nil || !d.Held() {
		return nil, notInState("the seat of device", n)
	}
	return d, nil
}
