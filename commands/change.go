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
	// Plan, unless it is nil, is the slug of a plan whose terms the license gets, or empty to take it off its plan.
	Plan *string
	// Edit changes copies of the terms and notes.
	Edit func(*domain.Terms, *domain.Notes)
	// Perpetual removes the expiry, and a term in days that would set another.
	Perpetual bool
	// Subscription, unless it is nil, is the id of a subscription for the license to follow, or empty for none.
	Subscription *string
	Contact      ContactEdit
	Why          domain.Remark
}

// ChangeLicense changes a license's plan, terms, notes, subscription and contact.
func (l *Ledger) ChangeLicense(ctx context.Context, call Call, ref domain.LicenseRef, e LicenseEdit) (domain.View, error) {
	want := projections.WantLicense(ref, domain.DeviceID{}, wholeLicense)
	want.Emails = e.Contact.emails()
	if e.Subscription != nil {
		want.Licenses[0].With |= projections.WithPayments
		want.Payments = []string{*e.Subscription}
	}
	return l.onWantedLicense(ctx, call, want, func(cmd *commandContext, license *domain.License) ([]domain.Event, error) {
		if ref.Via != "" && license.Hidden() {
			return nil, domain.Missing("license")
		}
		v := cmd.View(license.Number, cmd.now)
		if err := cmd.emit(cmd.changeTerms(&v, e)); err != nil {
			return nil, err
		}
		if e.Subscription != nil {
			if err := cmd.emit(cmd.link(license.Number, *e.Subscription)); err != nil {
				return nil, err
			}
		}
		return cmd.Readdress(*license, e.Contact.ApplyTo(v.Customer.Contact), newID())
	})
}

func (cmd *commandContext) changeTerms(v *domain.View, e LicenseEdit) ([]domain.Event, error) {
	license := &v.License
	edit := func(terms *domain.Terms, notes *domain.Notes) {
		if e.Edit != nil {
			e.Edit(terms, notes)
		}
		if e.Perpetual {
			*terms = license.MadePerpetual(*terms)
			if e.Plan != nil {
				terms.TermDays = 0 // a move can start even a running term afresh
			}
		}
	}
	if e.Plan == nil {
		terms, notes := license.Terms, license.Notes
		edit(&terms, &notes)
		return license.Change(terms, notes, e.Why, &v.Product, v.Seats)
	}
	plan, err := cmd.planNamed(*e.Plan)
	if plan != nil && plan.Number != license.PricePlan {
		err = plan.CheckOffered(license.Product)
	}
	if err != nil {
		return nil, err
	}
	if e.Subscription != nil {
		license.Subscription = *e.Subscription // the plan's terms depend on it, and it is linked next
	}
	return license.Move(domain.Move{Plan: plan, Edit: edit, Why: e.Why}, &v.Product, v.Seats, cmd.now)
}

// link has a license follow a subscription.
func (cmd *commandContext) link(n domain.LicenseNumber, subscription string) ([]domain.Event, error) {
	license, _ := cmd.Licenses.Get(n)
	return cmd.LinkSubscription(license, subscription, newID(), cmd.now)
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
