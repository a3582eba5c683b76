package dashboard

import (
	"cmp"
	"slices"
	"time"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/projections"
)

func (d *dashboard) purchaseRoutes() []route {
	return slices.Concat(
		page("/purchases", domain.Support, d.listPurchases),
		form("/purchases/:id/plan", domain.Support, d.showFulfill, d.fulfill),
	)
}

// purchaseRow is a purchase that has not got what was paid for.
type purchaseRow struct {
	*projections.Purchase
	Explanation string
	Since       time.Time
	Price       string
	Quantity    int
}

func newPurchaseRow(p *projections.Purchase) purchaseRow {
	problem, since := p.Problem()
	price, quantity := p.Item()
	return purchaseRow{p, problem.Explain(), since, price, quantity}
}

// countWaitingPurchases is 0 for a reader who could not open their list.
func (d *dashboard) countWaitingPurchases(v *visit) (int64, error) {
	if !v.May(domain.Support) {
		return 0, nil
	}
	_, total, err := d.read.PurchasesWithProblems(v.ctx, v.Tenant, "", 0)
	return total, err
}

func (d *dashboard) listPurchases(v *visit) error {
	purchases, _, err := d.read.PurchasesWithProblems(v.ctx, v.Tenant, v.Query.Get("before"), listLength+1)
	if err != nil {
		return err
	}
	var p struct {
		Rows []purchaseRow
		Next string
	}
	if len(purchases) > listLength {
		purchases, p.Next = purchases[:listLength], purchases[listLength-1].Ref
	}
	for i := range purchases {
		p.Rows = append(p.Rows, newPurchaseRow(&purchases[i]))
	}
	return v.render("purchases", p)
}

func (d *dashboard) showFulfill(v *visit) error {
	if err := domain.CheckName("the purchase’s id", v.param("id")); err != nil {
		return err
	}
	purchase, err := d.read.Purchase(v.ctx, v.Tenant, v.param("id"))
	if err != nil {
		return err
	}
	if problem, _ := purchase.Problem(); problem == "" {
		return domain.Missing("purchase that waits for a plan; it may have been dealt with already")
	}
	p := struct {
		purchaseRow
		// Plans include retired ones, since whoever pays for one gets it.
		Plans []domain.PricePlan
		// Mapped is the slug of the plan that the price or link has been mapped to since, if any.
		Mapped string
	}{purchaseRow: newPurchaseRow(&purchase)}
	for _, plan := range v.Catalog.Tenant.Plans {
		if purchase.License == 0 || plan.Product == purchase.View.License.Product {
			p.Plans = append(p.Plans, plan)
		}
	}
	if plan := cmp.Or(v.Catalog.PricePlanSoldAs(p.Price), v.Catalog.PricePlanSoldAs(purchase.Facts.Checkout.Link)); plan != nil {
		p.Mapped = plan.Slug
	}
	v.labelProblem()
	return v.render("purchase_plan", p)
}

func (d *dashboard) fulfill(v *visit) error {
	quantity, err := v.wholeField("quantity")
	if err = cmp.Or(err, domain.CheckSold("quantity", quantity, domain.MaxSeats), domain.CheckName("the purchase’s id", v.param("id"))); err != nil {
		return err
	}
	view, err := d.ledger.FulfillPurchase(v.ctx, v.call, v.param("id"), v.field("plan"), quantity)
	if err != nil {
		return err
	}
	return v.redirect("/licenses/"+view.License.ID, "The purchase has its plan. This is its license.")
}
