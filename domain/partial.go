package domain

import (
	"errors"

	"github.com/seatledger/seatledger/internal/loaded"
)

// LimitTo marks the state as partial: it holds only the rows that some lookups found, and those that
// events add from now on. Reading anything else fails the [State.Atomically] around it, since
// treating that as absent could grant what the rules forbid. Call it once the counters are set.
func (s *State) LimitTo(lookups loaded.Set) {
	s.lookups, s.stored = lookups, s.Counters
	s.Licenses.onAbsent = func(n LicenseNumber) {
		if n != 0 && n <= s.stored.LastLicense {
			s.need(loaded.Lookup{Kind: loaded.LicenseByNumber, Number: int64(n)}, 0)
		}
	}
	s.Customers.onAbsent = func(n CustomerNumber) {
		if n != 0 && n <= s.stored.LastCustomer {
			s.need(loaded.Lookup{Kind: loaded.Customer, Number: int64(n)}, 0)
		}
	}
	s.Devices.onAbsent = func(d DeviceRef) {
		if d.Number == 0 {
			return
		}
		if l, _ := s.Licenses.Get(d.License); d.Number <= l.LastDevice {
			s.need(loaded.Lookup{Kind: loaded.Device, Number: int64(d.License)}, int(l.LastDevice))
		}
	}
	s.Blacklist.onAbsent = func(key string) { s.needName(loaded.Blacklist, MatchDevice(key)) }
	s.Payments.onAbsent = func(ref string) { s.needName(loaded.Payment, ref) }
	s.RetiredKeys.onAbsent = func(match string) { s.needName(loaded.RetiredKey, match) }
	s.Tallies.onAbsent = func(t TallyRef) { s.needName(loaded.Tallies, string(t.Month)) }
}

// has reports whether the state holds every row that a lookup would find.
func (s *State) has(l loaded.Lookup) bool { return s.lookups == nil || s.lookups[l] }

// need stops the rule unless a lookup has been made. It panics, since most readers return no error.
func (s *State) need(l loaded.Lookup, rows int) {
	if !s.has(l) {
		panic(&loaded.Error{Lookup: l, Rows: rows})
	}
}

// needName is need for a lookup by name. A name that no row can have needs none.
func (s *State) needName(kind loaded.Kind, name string) {
	l := loaded.Lookup{Kind: kind, Name: name}
	if name != "" && !s.has(l) && CheckText("", name, MaxNameLength) == nil {
		s.need(l, 0)
	}
}

// needDevice stops the rule unless the state can tell that a license has never met a device.
func (s *State) needDevice(license LicenseNumber, match string) {
	if s.lookups == nil || match == "" {
		return
	}
	if l, _ := s.Licenses.Get(license); len(s.devicesOf[license]) < int(l.LastDevice) {
		s.need(loaded.Lookup{Kind: loaded.Device, Number: int64(license), Name: match}, int(l.LastDevice))
	}
}

// notLoaded returns the error in a panic of [State.need], and carries on with any other panic.
func notLoaded(panicked any) error {
	err, _ := panicked.(error)
	if _, ok := errors.AsType[*loaded.Error](err); !ok {
		panic(panicked)
	}
	return err
}
