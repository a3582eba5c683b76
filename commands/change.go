package commands

import (
	"context"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/projections"
)

// ContactEdit changes the fields of a contact that are not nil.
type ContactEdit struct {
	Name, Email, Company *string
}

// ApplyTo returns the contact with the edit made.
func (e ContactEdit) ApplyTo(c domain.Contact) domain.Contact {
	for field, value := range map[*string]*string{&c.Name: e.Name, &c.Email: e.Email, &c.Company: e.Company} {
		if value != nil {
			*field = *value
		}
	}
	return c
}

func (e ContactEdit) emails() []string {
	if e.Email == nil {
		return nil
	}
	return []string{*e.Email}
}

// LicenseEdit is a change to a license.
type LicenseEdit struct {
	// Edit changes copies of the terms and notes.
	Edit    func(*domain.Terms, *domain.Notes)
	Contact ContactEdit
	Why     domain.Remark
}

// ChangeLicense changes a license's terms, notes and contact.
func (l *Ledger) ChangeLicense(ctx context.Context, call Call, ref domain.LicenseRef, e LicenseEdit) (domain.View, error) {
	want := projections.WantLicense(ref, domain.DeviceID{}, wholeLicense)
	want.Emails = e.Contact.emails()
	return l.onWantedLicense(ctx, call, want, func(cmd *commandContext, license *domain.License) ([]domain.Event, error) {
		if ref.Via != "" && license.Hidden() {
			return nil, domain.Missing("license")
		}
		v := cmd.View(license.Number, cmd.now)
		terms, notes := license.Terms, license.Notes
		e.Edit(&terms, &notes)
		if err := cmd.emit(license.Change(terms, notes, e.Why, &v.Product, v.Seats)); err != nil {
			return nil, err
		}
		return cmd.Readdress(*license, e.Contact.ApplyTo(v.Customer.Contact), newID())
	})
}

// ChangeCustomer changes a customer's contact, on all their licenses.
func (l *Ledger) ChangeCustomer(ctx context.Context, call Call, id string, e ContactEdit) (domain.Customer, error) {
	return run(ctx, l, call, projections.Want{CustomerIDs: []string{id}, Emails: e.emails()}, func(cmd *commandContext) (domain.Customer, error) {
		c, ok := cmd.CustomerByID(id)
		if !ok {
			return c, domain.Missing("customer")
		}
		err := cmd.emit(cmd.ChangeCustomer(c, e.ApplyTo(c.Contact)))
		c, _ = cmd.Customers.Get(c.Number)
		cmd.mention(c.Number.Stream())
		return c, err
	})
}
