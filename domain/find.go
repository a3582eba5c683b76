package domain

import (
	"cmp"
	"slices"
	"strings"
	"time"
)

// LicenseRef is how a request names a license: by one of the first five
// fields, narrowed by any of the rest.
type LicenseRef struct {
	Key          string
	ID           string
	Number       LicenseNumber
	PurchaseCode string
	// Token is the activation token of one of the license's seats.
	Token string

	Product ProductNumber
	// ProductName is a product's name or slug.
	ProductName string
	// Via hides the products that a client protocol does not serve. Staff leave it empty.
	Via Protocol
}

// LoadLicense adds a stored license to the state.
func (s *State) LoadLicense(l License) {
	if s.Licenses.load(l.Number, l) {
		s.indexLicense(&l)
	}
}

func (s *State) indexLicense(l *License) {
	index(&s.licensesByName, lookup{"key", MatchKey(l.Key)}, l.Number)
	index(&s.licensesByName, lookup{"id", l.ID}, l.Number)
	index(&s.licensesByName, lookup{"code", MatchKey(l.PurchaseCode)}, l.Number)
}

// Find returns the licenses that a ref names, oldest first. There are several
// only when products share a key and the ref names no product.
func (s *State) Find(ref LicenseRef) []License {
	numbers, named := s.candidates(ref)
	var found []License
	for _, n := range numbers {
		l, ok := s.Licenses.Get(n)
		if !ok || !named(&l) || ref.Product != 0 && ref.Product != l.Product {
			continue
		}
		p := s.Catalog.Product(l.Product)
		if (ref.Via == "" || p.Serves(ref.Via)) && (ref.ProductName == "" || p.answersTo(ref.ProductName)) {
			found = append(found, l)
		}
	}
	slices.SortFunc(found, func(a, b License) int { return cmp.Compare(a.Number, b.Number) })
	return found
}

// candidates returns the numbers that the indexes hold for a ref, and the test that each must still pass.
func (s *State) candidates(ref LicenseRef) ([]LicenseNumber, func(*License) bool) {
	by := func(name lookup, value func(*License) string) ([]LicenseNumber, func(*License) bool) {
		return s.licensesByName[name], func(l *License) bool { return value(l) == name.value }
	}
	switch {
	case ref.Key != "":
		return by(lookup{"key", MatchKey(ref.Key)}, func(l *License) string { return MatchKey(l.Key) })
	case ref.ID != "":
		return by(lookup{"id", strings.ToLower(ref.ID)}, func(l *License) string { return l.ID })
	case ref.PurchaseCode != "":
		return by(lookup{"code", MatchKey(ref.PurchaseCode)}, func(l *License) string { return MatchKey(l.PurchaseCode) })
	case ref.Token != "":
		return s.licensesByName[lookup{"token", ref.Token}], func(l *License) bool { return s.deviceWithToken(l.Number, ref.Token).Number != 0 }
	}
	return []LicenseNumber{ref.Number}, func(*License) bool { return true }
}

// FindOne returns the license that a ref names. Of several, it prefers one that is not deleted.
func (s *State) FindOne(ref LicenseRef) (License, bool) {
	found := s.Find(ref)
	if len(found) == 0 {
		return License{}, false
	}
	return found[max(slices.IndexFunc(found, func(l License) bool { return l.Ended != StatusDeleted }), 0)], true
}

// View is a license with what belongs to it, at one moment.
type View struct {
	At      time.Time
	License License
	Product Product
	// Customer carries the license's own addressee. It and Seats are filled
	// only as far as the state holds them.
	Customer Customer
	Seats    []Device
}

// Status is the license's status at the moment of the view.
func (v *View) Status() Status { return v.License.Status(v.At) }

// View gathers a license that the state holds.
func (s *State) View(n LicenseNumber, now time.Time) View {
	v := s.brief(n, now)
	v.Seats = s.Seats(n)
	return v
}

// brief is a view without the seats, whose cost does not grow with their number.
func (s *State) brief(n LicenseNumber, now time.Time) View {
	l, _ := s.Licenses.Get(n)
	c, _ := s.Customers.Get(l.Customer)
	c.Contact = l.Addressee.or(c.Contact)
	c.Name, c.Company = strings.TrimSpace(c.Name), strings.TrimSpace(c.Company)
	return View{At: now, License: l, Product: *s.Catalog.Product(l.Product), Customer: c}
}

// Verdict is the answer to a client's request about a license and a device.
type Verdict struct {
	// View is empty when the license is unknown, and has Seats only on request.
	View
	Device Device
	// Refusal is empty when the request was granted.
	Refusal Reason
	// WasHeld is whether the device held a seat before the request.
	WasHeld bool
}

// Verdict reports how a request about a license left it and the device.
func (s *State) Verdict(n LicenseNumber, before Device, refusal Reason, withSeats bool, now time.Time) Verdict {
	v := Verdict{View: s.brief(n, now), Device: before, Refusal: refusal, WasHeld: before.Held()}
	if after, ok := s.Devices.Get(DeviceRef{n, cmp.Or(before.Number, s.devicesByID[deviceLookup{n, before.match}])}); ok && after.match == before.match {
		v.Device = after
	}
	if withSeats {
		v.Seats = s.Seats(n)
	}
	return v
}

// Distance ranks the verdicts on licenses that share a key, nearest to a yes
// first: where the device had a seat, then where it was not refused, and last a deleted license.
func (v *Verdict) Distance() (distance int) {
	for _, worse := range []bool{!v.WasHeld, v.License.Ended == StatusDeleted, v.Refusal != "", v.Refusal != NoSeatHeld} {
		if distance *= 2; worse {
			distance++
		}
	}
	return distance
}
