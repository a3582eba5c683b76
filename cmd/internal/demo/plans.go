package demo

import (
	"context"

	"github.com/seatledger/seatledger/domain"
)

// plans are all sold by the seat.
var plans = []struct {
	slug, name, product  string
	floating, deviceLock bool
}{
	{slug: "modeler-team", name: "Team", product: modeler, floating: true},
	{slug: "modeler-desk", name: "Desk", product: modeler},
	{slug: "renderer-studio", name: "Studio", product: renderer, floating: true},
	{slug: "renderer-artist", name: "Artist", product: renderer},
	{slug: "inspector-lab", name: "Lab", product: inspector, deviceLock: true},
	{slug: "inspector-workshop", name: "Workshop", product: inspector},
}

func (s *simulation) createPlans(ctx context.Context, products map[string]domain.ProductNumber) error {
	for _, p := range plans {
		settings := domain.PlanSettings{Name: p.name, Terms: domain.Terms{MaxSeats: 1, Floating: p.floating, DeviceLock: p.deviceLock}}
		if _, err := s.ledger.CreatePlan(ctx, s.staff(), domain.PricePlan{Slug: p.slug, Product: products[p.product], PlanSettings: settings}); err != nil {
			return err
		}
	}
	return nil
}

// planOf is the plan that an order fits. One with terms of its own is on none, since applying a plan would take those away.
func (s *simulation) planOf(o domain.Order) domain.PlanNumber {
	if o.Trial || len(o.Entitlements)+len(o.Meters) > 0 {
		return 0
	}
	for _, p := range s.account.Catalog.Tenant.Plans {
		if p.Product == o.Product && p.Terms.Floating == o.Floating && p.Terms.DeviceLock == o.DeviceLock {
			return p.Number
		}
	}
	return 0
}
