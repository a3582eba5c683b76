package stripe

import (
	"cmp"
	"regexp"

	"github.com/seatledger/seatledger/domain"
)

type subscriptionFields struct {
	// CurrentPeriodEnd is on the items in API versions since 2025-03-31.
	CurrentPeriodEnd  seconds `json:"current_period_end"`
	CancelAt          seconds `json:"cancel_at"`
	CancelAtPeriodEnd bool    `json:"cancel_at_period_end"`
	Items             struct {
		Data []item `json:"data"`
	} `json:"items"`
}

// item is a line of a subscription or of a checkout.
type item struct {
	ID    string `json:"id"`
	Price id     `json:"price"`
	// Plan is what the oldest API versions have in place of the price.
	Plan             id      `json:"plan"`
	Quantity         *int64  `json:"quantity"`
	CurrentPeriodEnd seconds `json:"current_period_end"`
}

var notInID = regexp.MustCompile(`[^A-Za-z0-9_.:-]`)

// price is made fit to store, since a vendor could choose any id for one of Stripe's older plans.
func (i item) price() string {
	const longest = 255
	price := notInID.ReplaceAllString(string(cmp.Or(i.Price, i.Plan)), "_")
	return price[:min(len(price), longest)]
}

// quantity is 1 where it is missing, as it is for a metered price.
func (i item) quantity() int {
	return int(min(max(*cmp.Or(i.Quantity, new(int64(1))), 0), domain.MaxSeats))
}

// deciding picks the first item that is mapped to a plan, or else the first item and the plan 0.
func deciding(items []item, catalog *domain.Catalog) (item, domain.PlanNumber) {
	for _, i := range items {
		if plan := catalog.PricePlanSoldAs(i.price()); plan != nil && i.quantity() > 0 {
			return i, plan.Number
		}
	}
	if len(items) == 0 {
		return item{}, 0
	}
	return items[0], 0
}

// statuses leaves out "incomplete": no license is issued before the first payment, and that status ends within a day.
var statuses = map[string]domain.SubscriptionStatus{
	"trialing": domain.SubscriptionWorks, "active": domain.SubscriptionWorks,
	"past_due": domain.SubscriptionPastDue, "unpaid": domain.SubscriptionUnpaid, "paused": domain.SubscriptionPaused,
}

func readSubscription(e *event, catalog *domain.Catalog, noted *domain.PaymentNoted) {
	o := &e.Data.Object
	bought, plan := deciding(o.Items.Data, catalog)
	periodEnd := cmp.Or(o.CurrentPeriodEnd, bought.CurrentPeriodEnd)
	noted.Refs, noted.Facts.Subscription = refs(o.ID), string(o.ID)
	noted.Facts.Cancelled = e.Type == "customer.subscription.deleted" || o.Status == "canceled" || o.Status == "incomplete_expired"
	noted.Report = domain.SubscriptionReport{
		At: e.Created.time(), Message: e.ID, Status: statuses[o.Status], Ending: o.CancelAtPeriodEnd || o.CancelAt > 0 && o.CancelAt <= periodEnd,
		Price: bought.price(), Quantity: bought.quantity(), Plan: plan,
	}
	if noted.Report.Status == domain.SubscriptionWorks && periodEnd > 0 {
		noted.Facts.PaidUntil = periodEnd.time()
	}
}
