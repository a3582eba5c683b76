package domain

import (
	"cmp"
	"maps"
	"slices"
	"time"
)

// PaymentFacts are all that has been heard of one purchase.
type PaymentFacts struct {
	Cancelled bool `json:"cancelled,omitempty"`
	// Refunded says that one of its charges was paid back in full.
	Refunded bool `json:"refunded,omitempty"`
	// FailedAt and PaidAt are the provider's times of the latest final failure and the latest payment of an invoice.
	FailedAt  time.Time `json:"failed_at,omitzero"`
	PaidAt    time.Time `json:"paid_at,omitzero"`
	PaidUntil time.Time `json:"paid_until,omitzero"`
	// Disputes says of each dispute, by id, whether it has ended in the vendor's favor.
	Disputes map[string]bool `json:"disputes,omitempty"`
	// Subscription is the id of the subscription, if the purchase is one.
	Subscription string `json:"subscription,omitempty"`
	// Checkout is set once a paid checkout has been reported.
	Checkout Purchase `json:"checkout,omitzero"`
	// Reports sums up the messages' [SubscriptionReport].
	Reports reports `json:"reports,omitzero"`
}

// Purchase is a paid checkout.
type Purchase struct {
	// ID is the checkout's, and At the provider's time.
	ID       string         `json:"id"`
	At       time.Time      `json:"at"`
	Customer CustomerNumber `json:"customer,omitempty"`
	// Link and Price are the payment link and the price that were bought, where known. Plan is what one of them is mapped to.
	Link     string     `json:"link,omitempty"`
	Price    string     `json:"price,omitempty"`
	Plan     PlanNumber `json:"plan,omitempty"`
	Quantity int        `json:"quantity,omitempty"`
	Test     bool       `json:"test,omitempty"`
	// Unread says that the provider was asked for the items, and did not give them.
	Unread bool `json:"unread,omitempty"`
	// MoreItems says that other mapped items were bought too, for which no license is issued.
	MoreItems bool `json:"more_items,omitempty"`
}

// join keeps the report of a checkout that says more, and else the earlier.
func (p Purchase) join(q Purchase) Purchase {
	says := func(p Purchase) int { return count(p.ID != "", p.ID != "" && !p.Unread, p.Plan != 0) }
	if cmp.Or(cmp.Compare(says(q), says(p)), p.At.Compare(q.At), cmp.Compare(p.ID, q.ID)) > 0 {
		return q
	}
	return p
}

func count(conditions ...bool) (n int) {
	for _, holds := range conditions {
		if holds {
			n++
		}
	}
	return n
}

// SubscriptionStatus is whether a subscription is being paid for.
type SubscriptionStatus string

// The statuses. A cancellation is none of them, since nothing that follows can undo it.
const (
	SubscriptionWorks   SubscriptionStatus = "works"
	SubscriptionPastDue SubscriptionStatus = "past_due"
	SubscriptionUnpaid  SubscriptionStatus = "unpaid"
	SubscriptionPaused  SubscriptionStatus = "paused"
)

// SubscriptionReport is what one message says of a subscription.
type SubscriptionReport struct {
	// At is the provider's time, in whole seconds, and Message the message's id.
	At      time.Time `json:"at"`
	Message string    `json:"message"`
	// Status is empty if the report does not tell whether the subscription works.
	Status SubscriptionStatus `json:"status,omitempty"`
	// Ending says that it will not renew.
	Ending bool `json:"ending,omitempty"`
	// Price and Quantity are those of the first item that is mapped to a Plan, or else of the first item.
	Price    string     `json:"price,omitempty"`
	Quantity int        `json:"quantity,omitempty"`
	Plan     PlanNumber `json:"plan,omitempty"`
}

// newer picks the later report. Within one second a working status wins, then the larger quantity, then the later id.
func newer(a, b SubscriptionReport) SubscriptionReport {
	works := func(r SubscriptionReport) int {
		return count(r.Status == SubscriptionWorks, r.Status == SubscriptionWorks || r.Status == SubscriptionPastDue)
	}
	if cmp.Or(a.At.Compare(b.At), cmp.Compare(works(a), works(b)), cmp.Compare(a.Quantity, b.Quantity), cmp.Compare(a.Message, b.Message)) < 0 {
		return b
	}
	return a
}

// reports is all that matters of a subscription's reports.
type reports struct {
	// Status and Mapped are the newest reports that have a status, and a plan.
	Status SubscriptionReport `json:"status,omitzero"`
	Mapped SubscriptionReport `json:"mapped,omitzero"`
	// PastDue has the times of the reports of that status since Otherwise, the time of the last report of any other.
	PastDue   []time.Time `json:"past_due,omitempty"`
	Otherwise time.Time   `json:"otherwise,omitzero"`
	// Prices has what was heard of each price.
	Prices map[string]priceReports `json:"prices,omitempty"`
}

type priceReports struct {
	Since  time.Time          `json:"since"`
	Newest SubscriptionReport `json:"newest"`
}

func reportsOf(r SubscriptionReport) (all reports) {
	if r.Status == SubscriptionPastDue {
		all.Status, all.PastDue = r, []time.Time{r.At}
	} else if r.Status != "" {
		all.Status, all.Otherwise = r, r.At
	}
	if r.Plan != 0 {
		all.Mapped = r
	}
	if r.Price != "" {
		all.Prices = map[string]priceReports{r.Price: {r.At, r}}
	}
	return all
}

func (a reports) join(b reports) reports {
	joined := reports{Status: newer(a.Status, b.Status), Mapped: newer(a.Mapped, b.Mapped), Otherwise: later(a.Otherwise, b.Otherwise), Prices: maps.Clone(a.Prices)}
	for _, at := range slices.SortedFunc(slices.Values(slices.Concat(a.PastDue, b.PastDue)), time.Time.Compare) {
		if !at.Before(joined.Otherwise) && !slices.ContainsFunc(joined.PastDue, at.Equal) {
			joined.PastDue = append(joined.PastDue, at)
		}
	}
	for price, heard := range b.Prices {
		if known, ok := joined.Prices[price]; ok {
			heard = priceReports{earlier(known.Since, heard.Since), newer(known.Newest, heard.Newest)}
		}
		if joined.Prices == nil {
			joined.Prices = map[string]priceReports{}
		}
		joined.Prices[price] = heard
	}
	return joined
}

// items returns the newest report of the price that the subscription began with, and the newest of any price.
func (a reports) items() (ofFirstPrice, newest SubscriptionReport) {
	var first priceReports
	for _, price := range slices.Sorted(maps.Keys(a.Prices)) {
		heard := a.Prices[price]
		if first.Newest.Price == "" || heard.Since.Before(first.Since) {
			first = heard
		}
		newest = newer(newest, heard.Newest)
	}
	return first.Newest, newest
}

// join is commutative, associative and idempotent.
func (f PaymentFacts) join(g PaymentFacts) PaymentFacts {
	disputes := map[string]bool{}
	maps.Copy(disputes, f.Disputes)
	for id, won := range g.Disputes {
		disputes[id] = disputes[id] || won
	}
	return PaymentFacts{
		Cancelled: f.Cancelled || g.Cancelled, Refunded: f.Refunded || g.Refunded,
		FailedAt: later(f.FailedAt, g.FailedAt), PaidAt: later(f.PaidAt, g.PaidAt), PaidUntil: later(f.PaidUntil, g.PaidUntil), Disputes: disputes,
		Subscription: max(f.Subscription, g.Subscription), Checkout: f.Checkout.join(g.Checkout), Reports: f.Reports.join(g.Reports),
	}
}

// sold is the plan that is paid for, and how many units of it. The plan is 0 while that is not known.
func (f PaymentFacts) sold() (_ PlanNumber, quantity int) {
	if mapped := f.Reports.Mapped; mapped.Plan != 0 {
		// Staff can name a plan for a price that is not mapped, whose later reports then have none.
		return mapped.Plan, max(newer(mapped, f.Reports.Prices[mapped.Price].Newest).Quantity, 1)
	}
	// A payment link stands for the price that it sold, whose quantity can change.
	item, _ := f.Reports.items()
	return f.Checkout.Plan, cmp.Or(item.Quantity, f.Checkout.Quantity, 1)
}

// isSubscription goes by the license's label for a purchase from before the facts had the checkout.
func (f PaymentFacts) isSubscription(l *License) bool {
	return f.Subscription != "" || f.Checkout.ID == "" && l.LabeledPlan() == SubscriptionPlan
}

func (f PaymentFacts) renews(l *License) bool {
	return f.isSubscription(l) && !f.Cancelled && !f.Reports.Status.Ending
}

// unpaid reports whether payment has failed, and for one that is only overdue, when it fell due.
// The subscription's own status decides. Invoices do only where none was reported, and in a tie a payment beats a failure.
func (f PaymentFacts) unpaid() (_ bool, dueSince time.Time) {
	switch f.Reports.Status.Status {
	case "":
		return f.FailedAt.After(f.PaidAt), time.Time{}
	case SubscriptionWorks:
		return false, time.Time{}
	case SubscriptionPastDue:
		return true, f.Reports.PastDue[0]
	}
	return true, time.Time{}
}

// disputed reports whether a dispute is open or lost that earlier facts did not have.
func (f PaymentFacts) disputed(earlier PaymentFacts) bool {
	for id, won := range f.Disputes {
		if _, known := earlier.Disputes[id]; !won && !known {
			return true
		}
	}
	return false
}
