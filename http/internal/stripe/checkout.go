package stripe

import (
	"cmp"
	"context"
	"encoding/json"
	"slices"
	"strconv"
	"strings"

	"github.com/seatledger/seatledger/commands"
	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/projections"
)

// checkoutFields are those of a Checkout Session. Its event has no line items.
type checkoutFields struct {
	Mode            string `json:"mode"`
	PaymentStatus   string `json:"payment_status"`
	PaymentLink     id     `json:"payment_link"`
	CustomerEmail   string `json:"customer_email"`
	CustomerDetails struct {
		Email        string `json:"email"`
		Name         string `json:"name"`
		BusinessName string `json:"business_name"`
	} `json:"customer_details"`
	Metadata struct {
		ProductSlug    metadatum `json:"product_slug"`
		Tier           metadatum `json:"tier"`
		MaxActivations metadatum `json:"max_activations"`
		ExpirationDays metadatum `json:"expiration_days"`
	} `json:"metadata"`
}

// metadatum is text. Stripe sends nothing else, but a hand-made test event may hold a number.
type metadatum string

func (m *metadatum) UnmarshalJSON(data []byte) error {
	var text string
	if json.Unmarshal(data, &text) != nil {
		text = string(data)
	}
	*m = metadatum(strings.TrimSpace(text))
	return nil
}

func (m metadatum) number(field string, fallback, most int) (int, error) {
	if m == "" {
		return fallback, nil
	}
	n, err := strconv.Atoi(string(m))
	if err != nil {
		return 0, domain.Invalidf("metadata."+field, "must be a whole number")
	}
	return n, domain.CheckSold("metadata."+field, n, most)
}

// readCheckout passes over the saving of a card, and a payment that has yet to clear, which a later event reports.
func readCheckout(e *event, _ *domain.Catalog, noted *domain.PaymentNoted) {
	o := &e.Data.Object
	if o.Mode == "setup" || o.PaymentStatus == "unpaid" {
		return
	}
	noted.Refs, noted.Facts.Subscription = refs(o.ID, o.Subscription, o.Invoice, o.PaymentIntent), string(o.Subscription)
	noted.Facts.Checkout = domain.Purchase{ID: string(o.ID), At: e.Created.time(), Link: string(o.PaymentLink), Test: e.Livemode != nil && !*e.Livemode}
}

// noteCheckout works out what a paid checkout bought, and records it.
func (a *api) noteCheckout(ctx context.Context, call commands.Call, caller projections.Principal, f *checkoutFields, noted domain.PaymentNoted) error {
	catalog, purchase := caller.Catalog, &noted.Facts.Checkout
	purchase.Test = purchase.Test && !caller.Credential.Test
	if key := caller.Credential.Keys.ProviderKey; key != "" && catalog.SellsPlans() && noted.Facts.Subscription == "" {
		if err := noted.Validate(); err != nil { // its id is about to go into an address
			return err
		}
		items, err := a.client.lineItems(ctx, key, purchase.ID)
		if err != nil {
			// Staff see the purchase waiting, and Stripe delivers the event again. Under another id, that is no repeat.
			noted.Message, purchase.Unread = noted.Message+":unread", true
			return cmp.Or(a.ledger.NotePurchase(ctx, call, noted, f.buyer()), err)
		}
		var bought item
		bought, purchase.Plan = deciding(items, catalog)
		purchase.Price, purchase.Quantity = bought.price(), bought.quantity()
		purchase.MoreItems = len(slices.DeleteFunc(items, func(i item) bool { return catalog.PricePlanSoldAs(i.price()) == nil })) > 1
	}
	if plan := catalog.PricePlanSoldAs(purchase.Link); plan != nil && purchase.Plan == 0 {
		purchase.Plan = plan.Number
	}
	if catalog.SellsPlans() && (purchase.Plan != 0 || f.Metadata.ProductSlug == "") {
		return a.ledger.NotePurchase(ctx, call, noted, f.buyer())
	}
	sale, err := f.sale(catalog, caller.Credential.Product)
	if err != nil {
		return err
	}
	sale.Test = purchase.Test
	return a.ledger.NotePayment(ctx, call, noted, sale)
}

func (f *checkoutFields) buyer() domain.Contact {
	given := f.CustomerDetails
	return domain.Contact{Name: given.Name, Email: cmp.Or(given.Email, f.CustomerEmail), Company: given.BusinessName}
}

// sale is the license that the metadata describes. Its product is the metadata's, else the credential's, else the tenant's default.
func (f *checkoutFields) sale(catalog *domain.Catalog, fallback domain.ProductNumber) (*commands.Issuance, error) {
	product := cmp.Or(catalog.Product(fallback), catalog.DefaultProduct())
	if slug := f.Metadata.ProductSlug; slug != "" {
		product = catalog.ProductBySlug(string(slug))
	}
	if product == nil {
		return nil, domain.Invalidf("metadata.product_slug", "names no product; create the product, and Stripe's next attempt will succeed")
	}
	sale := &commands.Issuance{Order: domain.Order{Product: product.Number, Terms: domain.DefaultTerms(), Contact: f.buyer()}}
	sale.Tier = string(f.Metadata.Tier)
	if f.Mode == "subscription" {
		sale.Type = string(domain.SubscriptionPlan)
	}
	seats, badSeats := f.Metadata.MaxActivations.number("max_activations", sale.MaxSeats, domain.MaxSeats)
	days, badDays := f.Metadata.ExpirationDays.number("expiration_days", 0, domain.MaxDays)
	sale.MaxSeats, sale.Days = seats, days
	return sale, cmp.Or(badSeats, badDays)
}
