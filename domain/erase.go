package domain

import (
	"cmp"
	"slices"
	"time"

	"github.com/seatledger/seatledger/internal/loaded"
)

// CustomerErased removes a customer's contact, and the personal part of every earlier event about them.
type CustomerErased struct {
	Personal Remark `json:"-"`
}

// LicenseErased removes a license's notes and its devices' ids, and the
// personal part of every earlier event about it. The license itself goes on working.
type LicenseErased struct{}

// ErasureTypes are the events after which the personal parts that their stream owns are gone.
var ErasureTypes = []EventType{define[CustomerErased]("customer.erased"), define[LicenseErased]("license.erased")}

// LicensesOf returns the customer's licenses, oldest first.
func (s *State) LicensesOf(customer CustomerNumber) (licenses []License) {
	for l := range s.Licenses.All() {
		if l.Customer == customer {
			licenses = append(licenses, *l)
		}
	}
	if c, _ := s.Customers.Get(customer); len(licenses) < c.Licenses {
		s.need(loaded.Lookup{Kind: loaded.LicensesOfCustomer, Number: int64(customer)}, c.Licenses)
	}
	slices.SortFunc(licenses, func(a, b License) int { return cmp.Compare(a.Number, b.Number) })
	return licenses
}

// Erase forgets a customer, and releases their seats, since nothing would tell
// whose those were. The state must hold all their licenses, with all devices.
func (s *State) Erase(c Customer, why Remark) (events []Event, _ error) {
	for _, l := range s.LicensesOf(c.Number) {
		events = append(append(events, l.releaseAll(s.Seats(l.Number), ByErasure, Remark{})...), l.event(&LicenseErased{})...)
	}
	return append(events, Event{c.Number.Stream(), &CustomerErased{why}}), why.validate()
}

func (*CustomerErased) apply(s *State, stream Stream, at time.Time) error {
	return s.editCustomer(CustomerNumber(stream.Number), func(c *Customer) {
		c.Contact = Contact{}
		if c.ErasedAt.IsZero() {
			c.ErasedAt = at
			s.Counters.Customers--
		}
	})
}

func (*LicenseErased) apply(s *State, stream Stream, at time.Time) error {
	l, _ := s.Licenses.Get(stream.License())
	for n := DeviceNumber(1); n <= l.LastDevice; n++ {
		d := s.Devices.edit(&s.journal, DeviceRef{l.Number, n})
		if d == nil {
			return notInState("device", n)
		}
		d.ID, d.match = "", ""
	}
	return s.editLicense(stream, at, func(l *License) { l.Notes, l.Addressee = Notes{}, Contact{} })
}
