package native

import (
	"time"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/http/internal/wire"
	"github.com/seatledger/seatledger/projections"
)

type purchaseJSON struct {
	ID           string                 `json:"id"`
	Problem      domain.PurchaseProblem `json:"problem"`
	Detail       string                 `json:"detail"`
	Since        time.Time              `json:"since"`
	Subscription *string                `json:"stripe_subscription"`
	Price        *string                `json:"stripe_price"`
	PaymentLink  *string                `json:"stripe_payment_link"`
	Quantity     int                    `json:"quantity"`
	Test         bool                   `json:"test"`
	Customer     *customerJSON          `json:"customer"`
	License      *string                `json:"license"`
}

func (r *request) showPurchase(p *projections.Purchase) purchaseJSON {
	problem, since := p.Problem()
	price, quantity := p.Item()
	shown := purchaseJSON{
		ID: p.Ref, Problem: problem, Detail: problem.Explain(), Since: since, Subscription: wire.OrNull(p.Facts.Subscription), Price: wire.OrNull(price),
		PaymentLink: wire.OrNull(p.Facts.Checkout.Link), Quantity: quantity, Test: p.Facts.Checkout.Test, License: wire.OrNull(p.View.License.ID),
	}
	if p.Customer.Number != 0 {
		shown.Customer = new(r.showCustomer(&p.Customer))
	}
	return shown
}

func (a *api) listPurchases(r *request) (any, error) {
	limit := r.limit()
	if r.badQuery != nil {
		return nil, r.badQuery
	}
	purchases, _, err := a.read.PurchasesWithProblems(r.ctx, r.account.Tenant, r.query.Get("after"), limit+1)
	var answer struct {
		Purchases []purchaseJSON `json:"purchases"`
		Next      *string        `json:"next"`
	}
	answer.Purchases, answer.Next = page(purchases, limit, r.showPurchase, func(p *projections.Purchase) string { return p.Ref })
	return answer, err
}

func (a *api) fulfillPurchase(r *request) (any, error) {
	var body struct {
		Plan     string `json:"plan"`
		Quantity int    `json:"quantity"`
	}
	if err := r.decode(&body); err != nil {
		return nil, err
	}
	return r.license(a.ledger.FulfillPurchase(r.ctx, r.call, r.param("id"), body.Plan, body.Quantity))
}
