package commands

import (
	"context"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/projections"
)

// Target is the license and the device that a request is about, and what else its answer needs.
type Target = projections.LicenseWant

// seatRule decides a request about one device on one license.
type seatRule func(t *turn, l *domain.License, d domain.Device) ([]domain.Event, domain.Reason)

// onSeat runs a rule on the license that a target names. A refusal is part of the verdict, not an error.
func (l *Ledger) onSeat(ctx context.Context, call Call, target Target, rule seatRule) (domain.Verdict, error) {
	return run(ctx, l, call, projections.Want{Licenses: []Target{target}}, func(t *turn) (domain.Verdict, error) { return t.onSeat(target, rule) })
}

func (t *turn) onSeat(target Target, rule seatRule) (domain.Verdict, error) {
	license, found := t.FindOne(target.Ref)
	if !found {
		return domain.Verdict{Refusal: domain.UnknownLicense}, nil
	}
	return t.judge(license.Number, target, rule)
}

// onEverySeat is onSeat for a request that names no product, and so may name
// several licenses. The verdict is the one closest to a yes.
func (l *Ledger) onEverySeat(ctx context.Context, call Call, target Target, rule seatRule) (domain.Verdict, error) {
	return run(ctx, l, call, projections.Want{Licenses: []Target{target}}, func(t *turn) (domain.Verdict, error) {
		best := domain.Verdict{Refusal: domain.UnknownLicense}
		for i, n := range t.Find(target.Ref) {
			v, err := t.judge(n, target, rule)
			if err != nil {
				return v, err
			}
			if i == 0 || v.Distance() < best.Distance() {
				best = v
			}
		}
		return best, nil
	})
}

func (t *turn) judge(n domain.LicenseNumber, target Target, rule seatRule) (domain.Verdict, error) {
	license, err := t.settled(n)
	if err != nil {
		return domain.Verdict{}, err
	}
	d := t.Caller(n, target.Device, target.Ref.Token)
	events, refusal := rule(t, license, d)
	err = t.emit(events, nil)
	t.mention(n.Stream(), license.Customer.Stream())
	return t.Verdict(n, d, refusal, target.With&projections.WithSeats != 0, t.now), err
}

// Activate gives a device a seat, refreshes the one that it has, or records why not.
func (l *Ledger) Activate(ctx context.Context, call Call, target Target, claim domain.Claim) (domain.Verdict, error) {
	if err := claim.Details.Validate(); err != nil {
		return domain.Verdict{}, err
	}
	claim.Via = target.Ref.Via
	return l.onSeat(ctx, call, target, activation(claim))
}

func activation(claim domain.Claim) seatRule {
	return func(t *turn, license *domain.License, d domain.Device) ([]domain.Event, domain.Reason) {
		return t.Activate(license, d, claim, t.now)
	}
}

// Heartbeat extends every seat that a device holds under the target.
func (l *Ledger) Heartbeat(ctx context.Context, call Call, target Target) (domain.Verdict, error) {
	return l.onEverySeat(ctx, call, target, func(t *turn, license *domain.License, d domain.Device) ([]domain.Event, domain.Reason) {
		return license.Heartbeat(d, t.Catalog.Product(license.Product), t.now)
	})
}

// Deactivate frees every seat that a device holds under the target. No status of the license stands in its way.
func (l *Ledger) Deactivate(ctx context.Context, call Call, target Target) (domain.Verdict, error) {
	return l.onEverySeat(ctx, call, target, func(t *turn, license *domain.License, d domain.Device) ([]domain.Event, domain.Reason) {
		return license.GiveUp(d, t.now)
	})
}

// Check asks whether a device may run, and counts the question. It waits for no commit.
func (l *Ledger) Check(ctx context.Context, tenant projections.TenantID, target Target, question projections.Question) (domain.Verdict, error) {
	v, err := l.read.Ask(ctx, tenant, target, question)
	if err == nil && v.License.Number != 0 {
		l.checks.count(tenant, &v)
	}
	return v, err
}
