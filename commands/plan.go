package commands

import (
	"context"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/projections"
)

// CreatePlan adds a price plan.
func (l *Ledger) CreatePlan(ctx context.Context, call Call, p domain.PricePlan) (domain.PricePlan, error) {
	return run(ctx, l, call, projections.Want{}, func(cmd *commandContext) (domain.PricePlan, error) {
		if err := cmd.emit(cmd.Catalog.CreatePlan(p)); err != nil {
			return domain.PricePlan{}, err
		}
		return *cmd.Catalog.PricePlanBySlug(p.Slug), nil
	})
}

// ChangePlan lets edit change a copy of a plan's settings, and keeps them. It changes no license.
func (l *Ledger) ChangePlan(ctx context.Context, call Call, slug string, edit func(*domain.PlanSettings)) (domain.PricePlan, error) {
	return run(ctx, l, call, projections.Want{}, func(cmd *commandContext) (domain.PricePlan, error) {
		p := cmd.Catalog.PricePlanBySlug(slug)
		if p == nil {
			return domain.PricePlan{}, domain.Missing("plan")
		}
		settings := p.PlanSettings
		edit(&settings)
		err := cmd.emit(cmd.Catalog.ChangePlan(p, settings))
		return *cmd.Catalog.PricePlan(p.Number), err
	})
}

// planNamed returns the plan that a request's field names, or nil for an empty slug.
func (cmd *commandContext) planNamed(slug string) (*domain.PricePlan, error) {
	p := cmd.Catalog.PricePlanBySlug(slug)
	if p == nil && slug != "" {
		return nil, domain.Invalidf("plan", "is not the slug of any plan")
	}
	return p, nil
}
