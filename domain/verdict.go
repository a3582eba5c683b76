package domain

import (
	"cmp"
	"strings"
	"time"
)

// View is a license with what belongs to it, at one moment.
type View struct {
	At      time.Time
	License License
	Product Product
	// PricePlan is nil for a license that is on none.
	PricePlan *PricePlan
	// Customer carries the license's own addressee. In a verdict, it and Seats are filled only on request.
	Customer Customer
	Seats    []Device
}

// PlanSlug is the slug of the license's plan, or empty.
func (v *View) PlanSlug() string {
	if v.PricePlan == nil {
		return ""
	}
	return v.PricePlan.Slug
}

// Status is the license's status at the moment of the view.
func (v *View) Status() Status { return v.License.Status(v.At) }

// View gathers a license that the state holds.
func (s *State) View(n LicenseNumber, now time.Time) View {
	v := s.brief(n, now)
	v.Customer, v.Seats = s.customerOf(&v.License), s.Seats(n)
	return v
}

// customerOf is a license's customer, under the license's own addressee.
func (s *State) customerOf(l *License) Customer {
	c, _ := s.Customers.Get(l.Customer)
	c.Contact = l.Addressee.or(c.Contact)
	c.Name, c.Company = strings.TrimSpace(c.Name), strings.TrimSpace(c.Company)
	return c
}

// brief is a view without the seats, whose cost does not grow with their number. It has the customer if that is loaded.
func (s *State) brief(n LicenseNumber, now time.Time) View {
	l, _ := s.Licenses.Get(n)
	v := View{At: now, License: l, Product: *s.Catalog.Product(l.Product)}
	if l.PricePlan != 0 {
		v.PricePlan = s.Catalog.PricePlan(l.PricePlan)
	}
	if l.Customer == 0 || s.Customers.rows[l.Customer] != nil {
		v.Customer = s.customerOf(&l)
	}
	return v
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
		distance *= 2
		if worse {
			distance++
		}
	}
	return distance
}

// Known reports whether the request named a license that exists to clients, which a deleted one does not.
func (v *Verdict) Known() bool {
	return v.Refusal != UnknownLicense && !v.License.Hidden()
}
