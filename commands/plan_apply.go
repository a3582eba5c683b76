package commands

import (
	"context"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/projections"
)

const (
	// applyChunk licenses change in one transaction, which the tenant's clients wait for.
	applyChunk    = 200
	applyExamples = 20
)

// Applied is what giving a plan's terms to its licenses did, or would do.
type Applied struct {
	Changed, Unchanged int
	// Examples are the first few licenses that change, as they were.
	Examples []AppliedTo
}

// AppliedTo is a license and the terms that it gets.
type AppliedTo struct {
	domain.View
	New domain.Terms
}

// ApplyPlan gives a plan's present terms to each of its licenses that has not ended, a chunk to a
// transaction. If it fails or is cancelled it returns what it has committed, which a second run finds unchanged.
func (l *Ledger) ApplyPlan(ctx context.Context, call Call, slug string, why domain.Remark, dryRun bool) (done Applied, _ error) {
	catalog, err := l.read.Catalog(ctx, call.Tenant)
	if err != nil {
		return done, err
	}
	plan := catalog.PricePlanBySlug(slug)
	if plan == nil {
		return done, domain.Missing("plan")
	}
	call.Idempotency = nil // one key cannot stand for many transactions
	for filter := (projections.LicenseFilter{Plan: plan.Number, Limit: applyChunk}); ; {
		views, err := l.read.Licenses(ctx, call.Tenant, filter)
		if err != nil || len(views) == 0 {
			return done, err
		}
		filter.After = views[len(views)-1].License.Number
		differing, err := done.preview(views, plan, why)
		changed := len(differing)
		if err == nil && !dryRun && changed > 0 {
			changed, err = l.applyPlanTo(ctx, call, plan, why, differing)
		}
		if err != nil {
			return done, err
		}
		done.Changed += changed
	}
}

// preview returns the licenses that a plan would change, and counts the others.
func (a *Applied) preview(views []domain.View, plan *domain.PricePlan, why domain.Remark) (differing []domain.LicenseNumber, _ error) {
	for _, v := range views {
		if v.License.Ended != "" || v.License.PricePlan != plan.Number {
			continue
		}
		events, err := v.License.Move(domain.Move{Plan: plan, Why: why}, &v.Product, nil, v.At)
		if err != nil {
			return nil, err
		}
		if len(events) == 0 {
			a.Unchanged++
			continue
		}
		differing = append(differing, v.License.Number)
		if changed, ok := events[0].Data.(*domain.LicenseChanged); ok && len(a.Examples) < applyExamples {
			a.Examples = append(a.Examples, AppliedTo{v, changed.New})
		}
	}
	return differing, nil
}

func (l *Ledger) applyPlanTo(ctx context.Context, call Call, plan *domain.PricePlan, why domain.Remark, licenses []domain.LicenseNumber) (int, error) {
	var want projections.Want
	for _, n := range licenses {
		want.Licenses = append(want.Licenses, Target{Ref: domain.LicenseRef{Number: n}, With: projections.WithSeats})
	}
	return run(ctx, l, call, want, func(cmd *commandContext) (changed int, _ error) {
		for _, n := range licenses {
			license, err := cmd.settled(n)
			if err != nil {
				return 0, err
			}
			if license.Ended != "" || license.PricePlan != plan.Number { // since it was read
				continue
			}
			events, err := license.Move(domain.Move{Plan: plan, Why: why}, cmd.Catalog.Product(license.Product), cmd.Seats(n), cmd.now)
			if err := cmd.emit(events, err); err != nil {
				return 0, err
			}
			changed += min(len(events), 1)
		}
		return changed, nil
	})
}
