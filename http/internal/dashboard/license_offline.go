package dashboard

import (
	"cmp"
	"time"

	"github.com/seatledger/seatledger/commands"
	"github.com/seatledger/seatledger/domain"
)

func (d *dashboard) showCheckout(v *visit) error {
	view, err := d.read.License(v.ctx, v.Tenant, v.licenseRef())
	if err != nil {
		return err
	}
	v.labelProblem()
	return v.render("license_checkout", struct {
		*domain.View
		Keys []signingKeyRow
	}{&view, d.signingKeyRows(v)})
}

// checkOut answers with the token, so that it passes through no address and no cookie.
func (d *dashboard) checkOut(v *visit) error {
	device, badDevice := domain.ParseDevice("device", v.field("device"))
	days, badDays := v.wholeField("days")
	if days < 1 || days > domain.MaxDays {
		badDays = domain.Invalidf("days", "must be a whole number from 1 to %d", domain.MaxDays)
	}
	if err := cmp.Or(badDevice, badDays); err != nil {
		return err
	}
	key := d.ledger.SigningKeys().Pick(&v.Catalog.Tenant, v.field("key_id"))
	if key == nil {
		return domain.Invalidf("key_id", "is not one of the published keys")
	}
	call, claim := v.callOnce(), domain.Claim{Details: domain.Details{UserName: v.field("user_name"), ComputerName: v.field("computer_name")}}
	checkout, err := d.ledger.CheckOut(v.ctx, call, commands.Target{Ref: v.licenseRef(), Device: device}, claim, int64(days)*int64(domain.Day/time.Second), key)
	switch {
	case err != nil:
		return err
	case replayed(call):
		return v.redirect("/licenses/"+checkout.License.ID, "That token was issued already, and is shown only once. If you missed it, issue another for the same device.")
	}
	return v.render("license_token", struct {
		License       *domain.License
		Device, Token string
		Until         time.Time
	}{&checkout.License, device.String(), checkout.Token, checkout.Until})
}

// lastTokenEnd is when the last offline token of a device ends, or of any if none is named. It is zero if none is running.
func lastTokenEnd(view *domain.View, device domain.DeviceID) (end time.Time) {
	for _, d := range view.Seats {
		until := d.Seat.OfflineUntil
		if (device.String() == "" || d.ID == device.String()) && d.Seat.CheckedOut(view.At) && until.After(end) {
			end = until
		}
	}
	return end
}
