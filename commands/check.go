package commands

import (
	"context"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/internal/throttle"
	"github.com/seatledger/seatledger/projections"
)

// Check asks whether a device may run, and counts the question. It waits for no commit.
func (l *Ledger) Check(ctx context.Context, tenant projections.TenantID, target Target, question projections.Question) (domain.Verdict, error) {
	v, err := l.read.Ask(ctx, tenant, target, question)
	if err == nil {
		err = throttle.CountGuess(ctx, v.Known())
	}
	if err != nil {
		return domain.Verdict{}, err
	}
	if v.License.Number != 0 {
		l.checks.Count(tenant, &v)
	}
	return v, nil
}
