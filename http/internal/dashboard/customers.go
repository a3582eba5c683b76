package dashboard

import (
	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/projections"
)

// customerEvents is how many of their latest events a customer's page shows.
const customerEvents = 10

type customerPage struct {
	Customer domain.Customer
	licenseRows
	Lines []eventLine
}

func (d *dashboard) showCustomer(v *visit) (err error) {
	var p customerPage
	if p.Customer, err = d.read.Customer(v.ctx, v.Tenant, v.param("id")); err != nil {
		return err
	}
	if p.licenseRows, err = d.findLicenses(v, projections.LicenseSearch{Customer: p.Customer.Number}); err != nil {
		return err
	}
	entries, _, err := d.read.Trail(v.ctx, v.Tenant, projections.TrailFilter{
		Customer: p.Customer.ID, SkipHeartbeats: true, Newest: true, Limit: customerEvents, Personal: v.May(domain.Support),
	})
	if err != nil {
		return err
	}
	p.Lines = v.eventLines(entries)
	return v.render("customer", p)
}

func (d *dashboard) showCustomerEdit(v *visit) error {
	c, err := d.read.Customer(v.ctx, v.Tenant, v.param("id"))
	if err != nil {
		return err
	}
	v.labelProblem()
	return v.render("customer_edit", customerPage{Customer: c})
}

func (d *dashboard) editCustomer(v *visit) error {
	c, err := d.read.Customer(v.ctx, v.Tenant, v.param("id"))
	if err == nil {
		_, err = d.ledger.ChangeCustomer(v.ctx, v.call, c.ID, v.readContact(c.Contact))
	}
	if err != nil {
		return err
	}
	return v.redirect("/customers/"+c.ID, "The customer is saved.")
}

var eraseQuestion = question{
	"erase", "Erase the customer",
	"Their name, email and company, and the notes and device ids of their licenses, are removed for good, from the history too. " +
		"Their seats are freed. The licenses go on working, and the blacklist stays.",
	"Erase for good", true,
}

func (d *dashboard) showErase(v *visit) error {
	c, err := d.read.Customer(v.ctx, v.Tenant, v.param("id"))
	if err != nil {
		return err
	}
	return v.ask(questionPage{question: eraseQuestion, Back: "/customers/" + c.ID, Customer: &c})
}

func (d *dashboard) erase(v *visit) error {
	if err := eraseQuestion.answered(v); err != nil {
		return err
	}
	c, err := d.ledger.Erase(v.ctx, v.call, v.param("id"), v.remark())
	if err != nil {
		return err
	}
	return v.redirect("/customers/"+c.ID, "The customer’s personal data is erased.")
}
