package dashboard

import "github.com/seatledger/seatledger/domain"

func (d *dashboard) showBlacklist(v *visit) error {
	entries, err := d.read.Blacklist(v.ctx, v.Tenant, v.Query.Get("after"), listLength+1)
	if err != nil {
		return err
	}
	var next string
	if len(entries) > listLength {
		entries, next = entries[:listLength], entries[listLength-1].Device
	}
	v.labelProblem()
	return v.render("blacklist", struct {
		Entries []domain.BlacklistEntry
		Next    string
	}{entries, next})
}

func (d *dashboard) blacklist(v *visit) error {
	device, err := domain.ParseDevice("device", v.field("device"))
	if err == nil {
		_, err = d.ledger.Blacklist(v.ctx, v.call, device, v.remark())
	}
	if err != nil {
		return err
	}
	return v.redirect("/blacklist", "The device is blacklisted.")
}

func (d *dashboard) showUnblacklist(v *visit) error {
	device, err := domain.ParseDevice("device", v.Query.Get("device"))
	if err != nil {
		return err
	}
	return v.ask(questionPage{Back: "/blacklist", Device: device.String(), question: question{
		"remove", "Take a device off the blacklist", "It can activate again, and any seat that it still holds works again.", "Take it off", false,
	}})
}

func (d *dashboard) unblacklist(v *visit) error {
	device, err := domain.ParseDevice("device", v.Query.Get("device"))
	if err == nil {
		_, err = d.ledger.Unblacklist(v.ctx, v.call, device, v.remark())
	}
	if err != nil {
		return err
	}
	return v.redirect("/blacklist", "The device is off the blacklist.")
}
