package native

import (
	"cmp"
	"strings"
	"time"

	"github.com/seatledger/seatledger/commands"
	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/http/internal/wire"
	"github.com/seatledger/seatledger/internal/terms"
)

type contactFields struct {
	Name    *string `json:"name"`
	Email   *string `json:"email"`
	Company *string `json:"company"`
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
	Plan         string               `json:"plan"`
	Subscription string               `json:"stripe_subscription"`
	Key          string               `json:"key"`
	PurchaseCode string               `json:"purchase_code"`
	Number       domain.LicenseNumber `json:"number"`
	Mask         domain.Mask          `json:"mask"`
	Seats        []seatFields         `json:"seats"`
	Customer     contactFields        `json:"customer"`
}

func (a *api) issuance(r *request, f *issueFields, given givenTerms) (commands.Issuance, error) {
	i := commands.Issuance{Mask: f.Mask, Order: domain.Order{Key: f.Key, PurchaseCode: f.PurchaseCode, Number: f.Number, Terms: domain.DefaultTerms()}}
	edit, err := given.edit()
	if err != nil {
		return i, err
	}
	plan, err := a.plan(r, unlessNone(f.Plan))
	if plan != nil {
		i.PricePlan, i.Terms, f.Product = plan.Number, plan.Terms, cmp.Or(f.Product, r.account.Catalog.Product(plan.Product).Slug)
	}
	if err = cmp.Or(err, domain.CheckName("product", f.Product)); err != nil {
		return i, err
	}
	i.Subscription = unlessNone(f.Subscription)
	if plan != nil && i.Subscription != "" {
		// A subscription lasts as long as it is paid, so it takes no end from the plan, just as in a purchase or a move.
		i.TermDays, i.ExpiresAt, i.Type = 0, time.Time{}, cmp.Or(i.Type, string(domain.SubscriptionPlan))
	}
	edit.Apply(&i.Terms, &i.Notes)
	if edit.MakesPerpetual() {
		i.TermDays = 0
	}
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
	given, err := r.decodeTerms(terms.All, &body)
	if err != nil {
		return nil, err
	}
	issuance, err := a.issuance(r, &body, given)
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
	given, err := r.decodeTerms(terms.All, &body)
	if err != nil {
		return nil, err
	}
	issuance, err := a.issuance(r, &body.issueFields, given)
	if err != nil {
		return nil, err
	}
	views, err := a.ledger.IssueMany(r.ctx, r.call, issuance, body.Count)
	return struct {
		Licenses []wire.Object `json:"licenses"`
	}{showAll(views, r.showLicense)}, err
}
