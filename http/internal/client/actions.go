package client

import (
	"cmp"
	"time"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/http/internal/wire"
)

func (r *request) claim() domain.Claim {
	return domain.Claim{Details: r.Details, Address: r.c.ClientIP()}
}

func (a *api) activate(r *request) (answer, error) {
	return answerTo(a.ledger.Activate(r.ctx, r.call, r.target, r.claim()))
}

func (a *api) check(r *request) (answer, error) {
	if r.Token {
		return answerWithToken(a.ledger.CheckWithToken(r.ctx, r.account, r.target, r.signer))
	}
	return answerTo(a.ledger.Check(r.ctx, r.account.Tenant, r.target, (*domain.License).Check))
}

func (a *api) heartbeat(r *request) (answer, error) {
	return answerTo(a.ledger.Heartbeat(r.ctx, r.call, r.target))
}

func (a *api) deactivate(r *request) (answer, error) {
	r.target.App.ReleasedAt = time.Time{} // any version may give its seat back
	return answerTo(a.ledger.Deactivate(r.ctx, r.call, r.target))
}

func (a *api) consume(r *request) (answer, error) {
	if err := domain.CheckName("meter", r.Meter); err != nil {
		return answer{}, err
	}
	amount := *cmp.Or(r.Amount, new(int64(1)))
	consumed, err := answerTo(a.ledger.Consume(r.ctx, r.call, r.target, r.Meter, amount))
	consumed.Meter, consumed.Amount = r.Meter, amount
	return consumed, err
}

func (a *api) checkout(r *request) (answer, error) {
	return answerWithToken(a.ledger.CheckOut(r.ctx, r.call, r.target, r.claim(), r.Seconds, r.signer))
}

func (a *api) trial(r *request) (answer, error) {
	if err := cmp.Or(domain.CheckName("product", r.Product), a.trials.Take(r.account, wire.Origin(r.c), trialsPerMinute, "trials from one address")); err != nil {
		return answer{}, err
	}
	// Asking twice gives the same trial anyway, and with no key there is nothing to keep callers' records apart.
	r.Key, r.call.Idempotency = "", nil
	return answerTo(a.ledger.StartTrial(r.ctx, r.call, r.Product, r.target.Device, r.claim()))
}
