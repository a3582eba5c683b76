package domain

import (
	"cmp"
	"time"
)

const (
	// testLifetime is how long a license lasts that was bought with a test card, as anyone with a test link can do.
	testLifetime = Day
	// receiptLifetime is how long after its issue a license's key is shown to whoever names its checkout and its buyer.
	receiptLifetime = Day
)

// Buyer finds or creates the customer behind a checkout whose license may have to wait for its price.
// That keeps their contact where an erasure finds it. The number is 0 for an empty contact.
func (s *State) Buyer(contact Contact, newID string) (CustomerNumber, []Event, error) {
	contact, err := contact.tidy()
	if err != nil || contact == (Contact{}) {
		return 0, nil, err
	}
	c, events, err := s.customerFor(contact, newID)
	return c.Number, events, err
}

// AwaitsLicense reports whether the group is a paid checkout that has had no license.
func (p *Payment) AwaitsLicense() bool {
	return p.Facts.Checkout.ID != "" && p.License == 0 && !p.Unlinked
}

// OrderFor is the license that a group is owed, if it awaits one and its plan is known.
func (c *Catalog) OrderFor(p *Payment) (_ Order, owed bool) {
	number, quantity := p.Facts.sold()
	if !p.AwaitsLicense() || number == 0 {
		return Order{}, false
	}
	plan := c.PricePlan(number)
	return Order{
		Product: plan.Product, Terms: plan.termsFor(quantity, p.Facts.Subscription != ""), PricePlan: number, Quantity: quantity,
		Customer: p.Facts.Checkout.Customer, Test: p.Facts.Checkout.Test,
	}, true
}

// ForTest cuts terms down to those of a test purchase.
func (t Terms) ForTest(now time.Time) Terms {
	t.ExpiresAt, t.TermDays, t.GraceDays = now.Add(testLifetime), 0, 0
	return t
}

// PurchaseProblem is why a purchase needs staff's attention.
type PurchaseProblem string

// The problems. With the last three, the purchase has a license, which keeps the terms that it had.
const (
	AwaitingPrice  PurchaseProblem = "awaiting_price"
	ItemsUnknown   PurchaseProblem = "items_unknown"
	ItemsUnread    PurchaseProblem = "items_unread"
	NotMapped      PurchaseProblem = "not_mapped"
	PriceNotMapped PurchaseProblem = "price_not_mapped"
	OtherProduct   PurchaseProblem = "other_product"
	MoreItems      PurchaseProblem = "more_items"
)

var purchaseExplanations = map[PurchaseProblem]string{
	AwaitingPrice:  "No event has told the subscription's price. Subscribe the Stripe endpoint to customer.subscription.created.",
	ItemsUnknown:   "A one-off checkout's event does not say what was bought. Map its payment link, or give the Stripe credential a restricted API key.",
	ItemsUnread:    "Stripe did not give the checkout's items. Check that the credential's API key may read Checkout Sessions.",
	NotMapped:      "What was bought is not mapped to a plan, so no license was issued.",
	PriceNotMapped: "The subscription changed to a price that is not mapped to a plan. The license keeps its terms.",
	OtherProduct:   "The subscription changed to a plan of another product. The license keeps its terms; issue a new one, and move the subscription to it.",
	MoreItems:      "The checkout had several items that are mapped to plans, and only the first got a license. Issue the others by hand, then fulfill this purchase.",
}

// Explain says the problem, and what to do about it.
func (p PurchaseProblem) Explain() string { return purchaseExplanations[p] }

// Item is the price that the purchase is for now, if that is known, and how many units.
func (p *Payment) Item() (price string, quantity int) {
	_, newest := p.Facts.Reports.items()
	return cmp.Or(newest.Price, p.Facts.Checkout.Price), cmp.Or(newest.Quantity, p.Facts.Checkout.Quantity, 1)
}

// Problem is why the purchase has not got what was paid for, and since when. It is empty if all is well, or if nothing is paid any more.
func (p *Payment) Problem() (_ PurchaseProblem, since time.Time) {
	f := p.Facts
	first, newest := f.Reports.items()
	price, _ := p.Item()
	switch waits := p.AwaitsLicense(); {
	case f.Cancelled || f.Refunded && f.Subscription == "":
		return "", since
	case waits && price != "":
		return NotMapped, f.Checkout.At
	case waits && f.Subscription != "":
		return AwaitingPrice, f.Checkout.At
	case waits && f.Checkout.Unread:
		return ItemsUnread, f.Checkout.At
	case waits:
		return ItemsUnknown, f.Checkout.At
	case p.License == 0:
		return "", since
	case p.OtherProduct:
		return OtherProduct, f.Reports.Mapped.At
	case f.Checkout.MoreItems && f.Reports.Mapped.Plan == 0:
		return MoreItems, f.Checkout.At
	}
	mapped := f.Reports.Mapped
	leftMappedPrice := mapped.Plan != 0 && newest.Plan == 0 && newest.Price != mapped.Price && newer(mapped, newest) == newest
	leftLinksPrice := mapped.Plan == 0 && f.Checkout.Plan != 0 && newest.Price != first.Price
	if leftMappedPrice || leftLinksPrice {
		return PriceNotMapped, newest.At
	}
	return "", since
}

// Fulfillment is the message with which staff say that a purchase with a problem is for a plan. With no
// plan they mean the one that its price or link has been mapped to since, and with 0 units those bought.
func (s *State) Fulfillment(ref string, plan *PricePlan, quantity int, message string) (PaymentNoted, error) {
	group := s.PaymentGroup(ref)
	if problem, _ := group.Problem(); problem == "" {
		return PaymentNoted{}, Missing("purchase that needs attention; it may have been fulfilled already")
	}
	price, bought := group.Item()
	plan = cmp.Or(plan, s.Catalog.PricePlanSoldAs(price), s.Catalog.PricePlanSoldAs(group.Facts.Checkout.Link))
	if plan == nil {
		return PaymentNoted{}, Invalidf("plan", "is required, since what was bought is not mapped to one")
	}
	if l, has := s.Licenses.Get(group.License); has && l.Product != plan.Product {
		return PaymentNoted{}, Invalidf("plan", "%q belongs to another product than the license", plan.Slug)
	}
	// It has to count as newer than every report so far, and as older than any that is still on its way.
	_, newest := group.Facts.Reports.items()
	at := later(group.Facts.Checkout.At, later(newest.At, group.Facts.Reports.Mapped.At)).Add(time.Microsecond)
	report := SubscriptionReport{At: at, Message: message, Price: price, Plan: plan.Number, Quantity: cmp.Or(quantity, bought)}
	return PaymentNoted{Message: report.Message, Kind: "purchase.fulfilled", Refs: []string{ref}, Report: report}, nil
}

// ShowsKeyAfterPurchase reports whether the page after a checkout may show the license's key to someone who gives an email.
func (v *View) ShowsKeyAfterPurchase(email string) bool {
	l := &v.License
	return v.Customer.Email != "" && MatchEmail(email) == MatchEmail(v.Customer.Email) &&
		l.Ended == "" && l.KeyReplacedAt.IsZero() && v.At.Before(l.IssuedAt.Add(receiptLifetime))
}
