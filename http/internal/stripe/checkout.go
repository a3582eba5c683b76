package stripe

import (
	"cmp"
	"encoding/json"
	"strconv"
	"strings"

	"github.com/seatledger/seatledger/commands"
	"github.com/seatledger/seatledger/domain"
)

// checkoutFields are those of a Checkout Session. It has no line items, so the terms come from its metadata.
type checkoutFields struct {
	Mode            string `json:"mode"`
	PaymentStatus   string `json:"payment_status"`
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

// sold is false for a payment that has yet to clear, which a later event reports, and for saving a card.
func (f *checkoutFields) sold() bool { return f.Mode != "setup" && f.PaymentStatus != "unpaid" }

// sale is the license that was bought. Its product is the metadata's, else the credential's, else the tenant's default.
func (f *checkoutFields) sale(catalog *domain.Catalog, fallback domain.ProductNumber) (*commands.Issuance, error) {
	product := cmp.Or(catalog.Product(fallback), catalog.DefaultProduct())
	if slug := f.Metadata.ProductSlug; slug != "" {
		product = catalog.ProductBySlug(string(slug))
	}
	if product == nil {
		return nil, domain.Invalidf("metadata.product_slug", "names no product; create the product, and Stripe's next attempt will succeed")
	}
	buyer := f.CustomerDetails
	sale := &commands.Issuance{Order: domain.Order{
		Product: product.Number, Terms: domain.DefaultTerms(),
		Contact: domain.Contact{Name: buyer.Name, Email: cmp.Or(buyer.Email, f.CustomerEmail), Company: buyer.BusinessName},
	}}
	if sale.Tier = string(f.Metadata.Tier); f.Mode == "subscription" {
		sale.Type = string(domain.SubscriptionPlan)
	}
	seats, badSeats := f.Metadata.MaxActivations.number("max_activations", sale.MaxSeats, domain.MaxSeats)
	days, badDays := f.Metadata.ExpirationDays.number("expiration_days", 0, domain.MaxDays)
	sale.MaxSeats, sale.Days = seats, days
	return sale, cmp.Or(badSeats, badDays)
}
