package domain

import "time"

// LicenseAssigned gives a license to a customer, under a name or company that
// may differ from the customer's own.
type LicenseAssigned struct {
	Customer    CustomerNumber `json:"customer"`
	OldCustomer CustomerNumber `json:"old_customer,omitempty"`
	Personal    Contact        `json:"-"`
}

var _ = define[LicenseAssigned]("license.assigned")

// cleared, in an addressee, hides the customer's name or company. An empty field would show it.
const cleared = " "

// Readdress makes the license show another contact, and leaves every other
// license as it was. An email that another customer has moves the license to
// them. newID is for the customer if a new one is needed.
func (s *State) Readdress(l License, contact Contact, newID string) ([]Event, error) {
	contact, err := contact.tidy()
	if err != nil || contact == s.customerOf(&l).Contact {
		return nil, err
	}
	if err := l.checkOpen(); err != nil {
		return nil, err
	}
	current, has := s.Customers.Get(l.Customer)
	other, known := s.CustomerByEmail(contact.Email)
	switch {
	case has && current.ErasedAt.IsZero() && current.Licenses == 1 && (!known || other.Number == current.Number):
		events, err := s.ChangeCustomer(current, contact)
		current.Contact = contact
		return append(events, l.assign(current, contact)...), err
	case has && current.ErasedAt.IsZero() && MatchEmail(current.Email) == MatchEmail(contact.Email):
		if contact.Name == "" && current.Name != "" {
			contact.Name = cleared
		}
		if contact.Company == "" && current.Company != "" {
			contact.Company = cleared
		}
		return l.assign(current, contact), nil
	}
	customer, events, err := s.customerFor(contact, newID)
	if err != nil {
		return nil, err
	}
	return append(events, l.assign(customer, contact)...), nil
}

// assign gives the license to a customer, noting where the contact differs from theirs.
func (l *License) assign(c Customer, contact Contact) []Event {
	var addressee Contact
	if contact.Name != c.Name {
		addressee.Name = contact.Name
	}
	if contact.Company != c.Company {
		addressee.Company = contact.Company
	}
	if l.Customer == c.Number && l.Addressee == addressee {
		return nil
	}
	return l.event(&LicenseAssigned{c.Number, l.Customer, addressee})
}

// moveToCustomer gives a license to a customer, and keeps both customers' counts.
func (s *State) moveToCustomer(l *License, to CustomerNumber) error {
	from := l.Customer
	if from == to {
		return nil
	}
	l.Customer = to
	if from != 0 {
		if err := s.editCustomer(from, func(c *Customer) { c.Licenses-- }); err != nil {
			return err
		}
	}
	return s.editCustomer(to, func(c *Customer) { c.Licenses++ })
}

func (e *LicenseAssigned) apply(s *State, stream Stream, at time.Time) error {
	var moved error
	if err := s.editLicense(stream, at, func(l *License) { l.Addressee, moved = e.Personal, s.moveToCustomer(l, e.Customer) }); err != nil {
		return err
	}
	return moved
}
