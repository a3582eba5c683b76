package commands

import (
	"context"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/internal/throttle"
	"github.com/seatledger/seatledger/projections"
)

// Check asks whether a device may run, and counts the question. It waits for no commit.
func (l *Ledger) Check(ctx context.Context, tenant projections.TenantID, target Target, question projections.Question) (domain.Verdict, error) {
	v, err := l.Look(ctx, tenant, target, question)
	if err == nil && v.License.Number != 0 {
		l.checks.Count(tenant, &v)
	}
	return v, err
}

// Look is Check for a person who holds a key, whose question is not counted.
func (l *Ledger) Look(ctx context.Context, tenant projections.TenantID, target Target, question projections.Question) (domain.Verdict, error) {
	return forgiving(ctx, l, Call{Tenant: tenant}, target, func(ctx context.Context, target Target) (domain.Verdict, error) {
		v, err := l.read.Ask(ctx, tenant, target, question)
		if err == nil {
			err = throttle.CountGuess(ctx, v.Known())
		}
		if err != nil {
			return domain.Verdict{}, err
		}
		return v, nil
	})
}
