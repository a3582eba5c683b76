package native

import (
	"cmp"
	"strings"

	"github.com/seatledger/seatledger/commands"
	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/http/internal/wire"
)

// licenseFields can be given at issue, and changed later.
type licenseFields struct {
	MaxSeats         *int                   `json:"max_seats"`
	Floating         *bool                  `json:"floating"`
	DeviceLock       *bool                  `json:"device_lock"`
	FixedDevices     *bool                  `json:"fixed_devices"`
	ExpiresAt        *string                `json:"expires_at"`
	SupportExpiresAt *string                `json:"support_expires_at"`
	Tier             *string                `json:"tier"`
	LicenseType      *string                `json:"license_type"`
	Note             *string                `json:"note"`
	UserData1        *string                `json:"user_data1"`
	UserData2        *string                `json:"user_data2"`
	TermDays         *int                   `json:"term_days"`
	GraceDays        *int                   `json:"grace_days"`
	Trial            *bool                  `json:"trial"`
	Entitlements     *[]string              `json:"entitlements"`
	Meters           map[string]meterFields `json:"meters"`
	Customer         contactFields          `json:"customer"`
}

type contactFields struct {
	Name    *string `json:"name"`
	Email   *string `json:"email"`
	Company *string `json:"company"`
}

func (f *licenseFields) edit() (func(*domain.Terms, *domain.Notes), error) {
	expiry, badExpiry := parseEnd("expires_at", f.ExpiresAt)
	support, badSupport := parseEnd("support_expires_at", f.SupportExpiresAt)
	meters, badMeters := readMeters(f.Meters)
	return func(t *domain.Terms, n *domain.Notes) {
		wire.Set(&t.MaxSeats, f.MaxSeats)
		wire.Set(&t.Floating, f.Floating)
		wire.Set(&t.DeviceLock, f.DeviceLock)
		wire.Set(&t.FixedDevices, f.FixedDevices)
		wire.Set(&t.ExpiresAt, expiry)
		wire.Set(&t.SupportExpiresAt, support)
		wire.Set(&t.Tier, f.Tier)
		wire.Set(&t.Type, f.LicenseType)
		wire.Set(&t.TermDays, f.TermDays)
		wire.Set(&t.GraceDays, f.GraceDays)
		wire.Set(&t.Trial, f.Trial)
		wire.Set(&t.Entitlements, f.Entitlements)
		wire.Set(&t.Meters, meters)
		wire.Set(&n.Note, f.Note)
		wire.Set(&n.UserData1, f.UserData1)
		wire.Set(&n.UserData2, f.UserData2)
	}, cmp.Or(badExpiry, badSupport, badMeters)
}

type seatFields struct {
	Device          string `json:"device"`
	Domain          string `json:"domain"`
	ActivationToken string `json:"activation_token"`
	domain.Details
}

// order reads the device as a domain where the request says so, or gives a token, which only domains have.
func (f *seatFields) order() (o commands.SeatOrder, err error) {
	o = commands.SeatOrder{Details: f.Details, Token: strings.TrimSpace(f.ActivationToken)}
	switch {
	case f.Domain != "":
		o.Device, err = domain.ParseSite("domain", f.Domain)
	case f.ActivationToken != "":
		o.Device, err = domain.ParseSite("device", f.Device)
	default:
		o.Device, err = domain.ParseDevice("device", f.Device)
	}
	return o, err
}

type issueFields struct {
	Product      string               `json:"product"`
	Key          string               `json:"key"`
	PurchaseCode string               `json:"purchase_code"`
	Number       domain.LicenseNumber `json:"number"`
	Mask         domain.Mask          `json:"mask"`
	Seats        []seatFields         `json:"seats"`
	licenseFields
}

func (a *api) issuance(r *request, f *issueFields) (commands.Issuance, error) {
	i := commands.Issuance{Mask: f.Mask, Order: domain.Order{Key: f.Key, PurchaseCode: f.PurchaseCode, Number: f.Number, Terms: domain.DefaultTerms()}}
	edit, err := f.edit()
	if err = cmp.Or(domain.CheckName("product", f.Product), err); err != nil {
		return i, err
	}
	edit(&i.Terms, &i.Notes)
	i.Contact = commands.ContactEdit(f.Customer).ApplyTo(domain.Contact{})
	for _, seat := range f.Seats {
		order, err := seat.order()
		if err != nil {
			return i, err
		}
		i.Seats = append(i.Seats, order)
	}
	i.Product, err = a.product(r, f.Product)
	return i, err
}

func (a *api) issue(r *request) (any, error) {
	var body issueFields
	if err := r.decode(&body); err != nil {
		return nil, err
	}
	issuance, err := a.issuance(r, &body)
	if err != nil {
		return nil, err
	}
	return r.license(a.ledger.Issue(r.ctx, r.call, issuance))
}

func (a *api) issueBatch(r *request) (any, error) {
	var body struct {
		Count int `json:"count"`
		issueFields
	}
	if err := r.decode(&body); err != nil {
		return nil, err
	}
	issuance, err := a.issuance(r, &body.issueFields)
	if err != nil {
		return nil, err
	}
	views, err := a.ledger.IssueMany(r.ctx, r.call, issuance, body.Count)
	return struct {
		Licenses []licenseJSON `json:"licenses"`
	}{showAll(views, r.showLicense)}, err
}
