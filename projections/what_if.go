package projections

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/eventstore"
	"github.com/seatledger/seatledger/internal/progress"
)

// WhatIf asks what would have happened under other terms.
type WhatIf struct {
	// Scope must name a license or a product. A product's licenses each get the scenario's seats.
	Scope
	// Scenario's Stay defaults to the median of the recorded stays.
	domain.Scenario
	// From and To bound what is counted; the replay itself starts with the license. They default to all of history.
	From, To time.Time
	// DenialShare is the share of requests that may be refused for want of a seat, for FewestSeats.
	DenialShare float64
}

// Outcome is how demand fared.
type Outcome struct {
	// Denials are of every cause, and NoSeatsFree those for want of a seat.
	Denials     int `json:"denials"`
	NoSeatsFree int `json:"no_seats_free"`
	PeakSeats   int `json:"peak_seats"`
}

// CurvePoint is the denials for want of a seat with some number of seats.
type CurvePoint struct {
	Seats       int `json:"seats"`
	NoSeatsFree int `json:"no_seats_free"`
}

// Replayed is the answer to a what-if.
type Replayed struct {
	Actual, Simulated Outcome
	// Requests are the recorded requests for a seat, granted or refused for want of one.
	Requests int
	// FewestSeats keep the denials for want of a seat within the share asked for.
	FewestSeats int
	// Curve runs from one seat up to the number at which nobody is refused.
	Curve       []CurvePoint
	Stay        time.Duration
	Assumptions []string
}

const (
	// curvePoints is how many seat counts one pass over the events tries.
	curvePoints = 24
	defaultStay = time.Hour
	// licensesPerScan keeps each query of a product's replay short.
	licensesPerScan = 500
)

// WhatIf replays recorded demand through the domain's rules.
func (s *Store) WhatIf(ctx context.Context, tenant TenantID, q WhatIf) (Replayed, error) {
	switch {
	case q.Scope == (Scope{}):
		return Replayed{}, domain.Invalidf("license", "or product is required")
	case !(q.DenialShare >= 0 && q.DenialShare <= 1):
		return Replayed{}, domain.Invalidf("denial_share", "must be between 0 and 1")
	}
	if err := q.Validate(); err != nil {
		return Replayed{}, err
	}
	return asAnalyst(ctx, s, func() (Replayed, error) {
		w := &whatIf{Store: s, WhatIf: q, tenant: tenant}
		if err := w.prepare(ctx); err != nil {
			return Replayed{}, err
		}
		return w.run(ctx)
	})
}

type whatIf struct {
	*Store
	WhatIf
	tenant  TenantID
	head    eventstore.Head
	streams []string
	// events is how many one pass reads, once known; read and passes are for telling progress.
	events, read, passes int64
}

func (w *whatIf) prepare(ctx context.Context) (err error) {
	if w.head, err = w.caughtUp(ctx, w.tenant, w.UsageFollower()); err != nil {
		return err
	}
	w.From, w.To = cmp.Or(w.From, time.Unix(0, 0)), cmp.Or(w.To, w.head.Now.Add(time.Microsecond))
	if !w.From.Before(w.To) {
		return checkSpan(w.From, w.To)
	}
	var median *time.Duration
	if err := w.db.Bulk.QueryRow(ctx, `
		SELECT ARRAY(SELECT 'license/' || license FROM (SELECT tenant, number AS license, product FROM licenses) l WHERE `+inScope+` ORDER BY license),
		       (SELECT percentile_disc(0.5) WITHIN GROUP (ORDER BY ended_at - began_at) FROM stays WHERE `+inScope+` AND ended_at < 'infinity'),
		       (SELECT coalesce(sum(counts[CASE WHEN $2 = 0 THEN 1 ELSE $2 % 32 + 1 END]), 0)::bigint FROM usage_counts
		        WHERE tenant = $1 AND product = ANY (ARRAY(SELECT number FROM products WHERE tenant = $1 AND $3 IN (0, number)))
		          AND block = CASE WHEN $2 = 0 THEN -1 ELSE $2 / 32 END AND measure IN ('heartbeats', 'activations', 'denials'))`,
		w.Scope.args(w.tenant)...).Scan(&w.streams, &median, &w.events); err != nil {
		return fmt.Errorf("prepare the replay: %w", err)
	}
	if w.Stay == 0 && median != nil {
		w.Stay = median.Round(time.Second)
	}
	w.Stay, w.passes = cmp.Or(w.Stay, defaultStay), 2
	return nil
}

func (w *whatIf) run(ctx context.Context) (Replayed, error) {
	r := Replayed{Stay: w.Stay, Assumptions: assumptions(w.Stay)}
	edges := []time.Time{w.From, w.To}
	actual, err := measureSeats(ctx, w.db.Bulk, w.tenant, w.Scope, edges, w.head.Now)
	if err != nil {
		return r, err
	}
	asked, unlimited := &trial{Scenario: w.Scenario, keepChanges: true}, w.withSeats(domain.MaxSeats)
	if err := w.pass(ctx, &r, asked, unlimited); err != nil {
		return r, err
	}
	r.Actual.PeakSeats, r.Simulated = actual.peaks[0], asked.Outcome
	r.Simulated.PeakSeats = asked.peak(edges, w.head.Now)

	// Each pass narrows the range in which the fewest seats lie. With as many as were ever wanted, nobody is refused.
	low, high := 0, max(unlimited.mostHeld, 1)
	for first := true; first || high-low > 1; first = false {
		var trials []*trial
		for i, n := 1, min(high-low, curvePoints); i <= n; i++ {
			trials = append(trials, w.withSeats(low+(high-low)*i/n))
		}
		if !first {
			w.passes++
		}
		if err := w.pass(ctx, &Replayed{}, trials...); err != nil {
			return r, err
		}
		for _, t := range trials {
			r.Curve = append(r.Curve, CurvePoint{*t.MaxSeats, t.NoSeatsFree})
			if seats := *t.MaxSeats; float64(t.NoSeatsFree) <= w.DenialShare*float64(r.Requests) {
				high = min(high, seats)
			} else if seats < high {
				low = seats
			}
		}
	}
	slices.SortFunc(r.Curve, func(a, b CurvePoint) int { return cmp.Compare(a.Seats, b.Seats) })
	r.Curve, r.FewestSeats = slices.Compact(r.Curve), high
	return r, nil
}

func assumptions(stay time.Duration) []string {
	return []string{
		fmt.Sprintf("Nobody knows how long a refused device would have stayed. One that now gets a floating seat keeps it for %v, "+
			"or until its own recorded activity takes over; any other seat it keeps for good.", stay),
		"A device that had a seat and is now refused counts as one denial, and asks again with each heartbeat that it really sent.",
		"A device whose lease now lapses between two heartbeats asks for a seat again with the second.",
		"People behave as they did: nobody gives up, retries more or hoards a seat because of the other terms.",
		"Denials for other causes than want of a seat stay as they were.",
	}
}

// trial is one scenario's run over all the licenses.
type trial struct {
	domain.Scenario
	Outcome
	// mostHeld is the most seats that any one license had in use.
	mostHeld int
	// changes are kept only where the peak across licenses is needed.
	keepChanges bool
	changes     []seatChange
	replay      *domain.Replay
}

type seatChange struct {
	at       int64 // Unix microseconds
	position Position
	by       int
}

func (w *whatIf) withSeats(seats int) *trial {
	t := &trial{Scenario: w.Scenario}
	t.MaxSeats = &seats
	return t
}

func (t *trial) peak(edges []time.Time, now time.Time) int {
	slices.SortStableFunc(t.changes, func(a, b seatChange) int { return cmp.Or(cmp.Compare(a.at, b.at), cmp.Compare(a.position, b.position)) })
	g := newGauge(edges)
	for _, c := range t.changes {
		g.change(time.UnixMicro(c.at), c.by)
	}
	g.finish(now)
	return g.peaks[0]
}

func (o *Outcome) deny(reason domain.Reason) {
	if o.Denials++; reason == domain.NoSeatsFree {
		o.NoSeatsFree++
	}
}

func (w *whatIf) counts(at time.Time) bool { return !at.Before(w.From) && at.Before(w.To) }

// nextLicense ends a trial's replay of one license, and begins another. position points at that of the event being fed.
func (w *whatIf) nextLicense(t *trial, position *Position) (err error) {
	if t.replay != nil {
		err = t.replay.Advance(w.head.Now)
	}
	held := 0
	t.replay = &domain.Replay{
		Scenario: t.Scenario,
		OnDenial: func(at time.Time, reason domain.Reason) {
			if w.counts(at) {
				t.deny(reason)
			}
		},
		OnSeat: func(at time.Time, by int, lapsed bool) {
			change := seatChange{at.UnixMicro(), *position, by}
			if lapsed {
				change.position = 0
			}
			if held += by; t.keepChanges {
				t.changes = append(t.changes, change)
			}
			t.mostHeld = max(t.mostHeld, held)
		},
	}
	return err
}

// pass feeds every license's events to some trials, and counts in r what was recorded.
func (w *whatIf) pass(ctx context.Context, r *Replayed, trials ...*trial) error {
	var position Position
	each := func(do func(*trial) error) (err error) {
		for i := 0; err == nil && i < len(trials); i++ {
			err = do(trials[i])
		}
		return err
	}
	next := func(t *trial) error { return w.nextLicense(t, &position) }
	for streams := range slices.Chunk(w.streams, licensesPerScan) {
		if err := eventstore.ScanStreams(ctx, w.db.Bulk, w.tenant, streams, w.head.Position, func(stored *eventstore.Event) error {
			e, err := decode(stored)
			if _, issued := e.Data.(*domain.LicenseIssued); issued {
				err = each(next)
			}
			if err != nil {
				return err
			}
			if position = stored.Position; w.counts(stored.At) {
				r.record(e)
			}
			if w.read++; w.read%2000 == 0 {
				progress.Of(ctx)(w.read, max(w.events*w.passes, w.read))
			}
			return each(func(t *trial) error { return t.replay.Feed(e, stored.At) })
		}); err != nil {
			return err
		}
	}
	return each(next)
}

func (r *Replayed) record(e domain.Event) {
	switch data := e.Data.(type) {
	case *domain.SeatActivated:
		r.Requests++
	case *domain.SeatDenied:
		if r.Actual.deny(data.Reason); data.Reason == domain.NoSeatsFree {
			r.Requests++
		}
	}
}
