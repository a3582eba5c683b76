package demo

import (
	"context"
	"math/rand/v2"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/seatledger/seatledger/commands"
	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/internal/progress"
	"github.com/seatledger/seatledger/projections"
)

const (
	// A commit has one time, and commits are what a run waits for. So machines act together, twice in each tick:
	// they arrive and heartbeat, and a few minutes later they leave or try again.
	tick       = time.Hour
	tickJitter = 25 * time.Minute
	retryAfter = 3 * time.Minute

	// sweepTicks is how often the ledger is swept. A lapse bears its deadline however late it is recorded.
	sweepTicks = 12
	checkAfter = 5 * time.Hour
	// mostRefusals is how often someone asks for a seat in one shift.
	mostRefusals = 3
)

// step is what one team's machines ask for at one instant.
type step struct {
	heartbeats, checks, leaving []*machine
	// claims compete for seats, so they go one by one, after the rest.
	claims []*machine
	// jobs compete for what is left of a meter, so they go one by one too.
	jobs []job
}

// job is a farm machine's finished work.
type job struct {
	machine *machine
	frames  int64
}

func (s *simulation) run(ctx context.Context) error {
	dice, ticks := rand.New(rand.NewPCG(s.Seed, 0)), int64(s.Until.Sub(s.from)/tick)+1
	for i := range ticks {
		now := s.from.Add(time.Duration(i)*tick + time.Duration(dice.Int64N(int64(tickJitter))).Truncate(time.Millisecond))
		if now.Add(retryAfter).After(s.Until) {
			break
		}
		s.setNow(now)
		if err := s.tellStory(ctx); err != nil {
			return err
		}
		if err := s.act(ctx, (*team).arrive); err != nil {
			return err
		}
		s.setNow(now.Add(retryAfter))
		// Calls are dated by the event that counts them, so they are written before their hour is over.
		chores := []func(context.Context, projections.TenantID) error{s.ledger.FlushTenant}
		if i%sweepTicks == 0 {
			chores = append(chores, s.ledger.SweepTenant)
		}
		if err := s.act(ctx, (*team).leave, chores...); err != nil {
			return err
		}
		progress.Of(ctx)(i+1, ticks)
	}
	return ctx.Err()
}

func (t *team) arrive(now time.Time) (next step) {
	for _, m := range t.fleet {
		m.plan(t.habit, now.In(t.place))
		switch {
		case m.seated && t.habit != desk:
			next.heartbeats = append(next.heartbeats, m)
		case !m.working(now) || m.refusals >= mostRefusals:
		case !m.seated:
			next.claims = append(next.claims, m)
		case now.Sub(m.lastSign) >= checkAfter:
			next.checks = append(next.checks, m)
		}
	}
	return next
}

func (t *team) leave(now time.Time) (next step) {
	for _, m := range t.fleet {
		switch ended, over := m.endShift(now); {
		case over && m.seated && t.habit != desk:
			if m.seated = false; !ended.crashes {
				next.leaving = append(next.leaving, m)
				if t.habit == farm {
					next.jobs = append(next.jobs, job{m, int64(ended.to.Sub(ended.from).Hours() * framesPerHour)})
				}
			}
		case !over && m.impatient && m.refusals < mostRefusals:
			next.claims = append(next.claims, m)
		}
		m.impatient = false
	}
	return next
}

// act has every team take a step at once, so that they share commits.
func (s *simulation) act(ctx context.Context, decide func(*team, time.Time) step, chores ...func(context.Context, projections.TenantID) error) error {
	steps := map[*team]step{}
	for _, t := range s.teams {
		if t.ref.Key == "" {
			continue
		}
		next := decide(t, s.now())
		calls := len(next.heartbeats) + len(next.checks) + len(next.leaving) + len(next.claims) + len(next.jobs)
		if calls > 0 {
			steps[t] = next
		}
		// Licentra's validations count toward their product's quota instead.
		for ; calls > 0 && t.via != domain.Licentra; calls-- {
			if _, _, err := s.ledger.Charge(ctx, s.account, 0); err != nil {
				return err
			}
		}
	}
	var all errgroup.Group
	for t, next := range steps {
		all.Go(func() error { return s.take(ctx, t, next) })
	}
	for _, chore := range chores {
		all.Go(func() error { return chore(ctx, s.account.Tenant) })
	}
	return all.Wait()
}

func (s *simulation) take(ctx context.Context, t *team, next step) error {
	call := commands.Call{Tenant: s.account.Tenant, Actor: s.actors[t.via], Via: t.via}
	target := func(m *machine) commands.Target { return commands.Target{Ref: t.ref, Device: m.id} }
	heard := func(m *machine, v domain.Verdict, err error) error {
		m.hear(v.Refusal, s.now())
		return err
	}
	for _, j := range next.jobs {
		if err := failure(s.ledger.Consume(ctx, call, target(j.machine), framesMeter, j.frames)); err != nil {
			return err
		}
	}
	var together errgroup.Group
	for _, m := range next.heartbeats {
		together.Go(func() error {
			v, err := s.ledger.Heartbeat(ctx, call, target(m))
			return heard(m, v, err)
		})
	}
	for _, m := range next.checks {
		together.Go(func() error {
			v, err := s.check(ctx, call, target(m), m)
			return heard(m, v, err)
		})
	}
	for _, m := range next.leaving {
		together.Go(func() error { return failure(s.ledger.Deactivate(ctx, call, target(m))) })
	}
	if err := together.Wait(); err != nil {
		return err
	}
	for _, m := range next.claims {
		v, err := s.claim(ctx, call, target(m), m)
		if err := heard(m, v, err); err != nil {
			return err
		}
	}
	return nil
}

// claim asks for a seat. A Licentra client has one call, which both claims and checks.
func (s *simulation) claim(ctx context.Context, call commands.Call, target commands.Target, m *machine) (domain.Verdict, error) {
	if call.Via == domain.Licentra {
		return s.ledger.Validate(ctx, s.account, call, target, domain.Claim{Details: m.details})
	}
	return s.ledger.Activate(ctx, call, target, domain.Claim{Details: m.details})
}

func (s *simulation) check(ctx context.Context, call commands.Call, target commands.Target, m *machine) (domain.Verdict, error) {
	if call.Via == domain.Licentra {
		return s.claim(ctx, call, target, m)
	}
	return s.ledger.Check(ctx, call.Tenant, target, (*domain.License).Check)
}
