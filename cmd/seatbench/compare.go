package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"text/tabwriter"
	"time"
)

// load is something to measure.
type load struct {
	name string
	// events is how many events about seats each call must leave in the log.
	events int
	run    func(context.Context) (result, error)
}

func (b *bench) calls(name string, events int, do call) load {
	return load{name, events, func(ctx context.Context) (result, error) { return b.round(ctx, do) }}
}

func (b *bench) baselineLoad(script string) load {
	return load{name: "pgbench " + script, run: func(ctx context.Context) (result, error) { return b.baseline(ctx, script) }}
}

// compare runs loads in turn, round after round, so that they share whatever
// else the machine is doing. It prints and returns the medians.
func (b *bench) compare(ctx context.Context, loads ...load) ([]result, error) {
	rounds := make([][]result, len(loads))
	for round := range b.rounds {
		for i, l := range loads {
			r, err := b.counted(ctx, l)
			if err != nil {
				return nil, fmt.Errorf("%s: %w", l.name, err)
			}
			progress("round %d: %s: %.0f a second", round+1, l.name, r.perSecond)
			rounds[i] = append(rounds[i], r)
		}
	}
	got := make([]result, len(loads))
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	_, _ = fmt.Fprintln(table, "\nLOAD\tA SECOND\tP50\tP99\tP99 ÷ P50")
	for i, l := range loads {
		got[i] = medians(rounds[i])
		latency := "\t\t"
		if r := got[i]; r.p50 > 0 {
			latency = fmt.Sprintf("%v\t%v\t%.1f", r.p50.Round(10*time.Microsecond), r.p99.Round(10*time.Microsecond), r.tail())
		}
		_, _ = fmt.Fprintf(table, "%s\t%.0f\t%s\n", l.name, got[i].perSecond, latency)
	}
	return got, table.Flush()
}

// counted runs one round, and then makes sure that the log holds exactly the
// events that were acknowledged, and that the followers kept up.
func (b *bench) counted(ctx context.Context, l load) (result, error) {
	if _, err := b.sql.Exec(ctx, `DROP TABLE IF EXISTS pg_temp.before; CREATE TEMP TABLE before AS SELECT tenant, position FROM logs`); err != nil {
		return result{}, err
	}
	r, err := l.run(ctx)
	if err != nil || l.events == 0 {
		return r, err
	}
	if err := b.awaitFollowers(ctx, keepUp); err != nil {
		return r, err
	}
	var events int
	if err := b.sql.QueryRow(ctx, `
		SELECT count(*) FROM before b, LATERAL (SELECT stream FROM events WHERE tenant = b.tenant AND position > b.position OFFSET 0) e
		WHERE e.stream LIKE 'license/%'`).Scan(&events); err != nil {
		return r, err
	}
	if events != r.calls*l.events {
		return r, fmt.Errorf("%d calls were acknowledged, but the log has %d events for them", r.calls, events)
	}
	return r, nil
}

// keepUp is twice the time for which the slowest follower lets events gather.
const keepUp = 10 * time.Second

// awaitFollowers waits until the followers have read all but the last few tallies.
func (b *bench) awaitFollowers(ctx context.Context, limit time.Duration) error {
	for end := time.Now().Add(limit); time.Now().Before(end); time.Sleep(200 * time.Millisecond) {
		var lag int
		err := b.sql.QueryRow(ctx, `SELECT coalesce(max(l.position - o.position), 0) FROM follower_offsets o JOIN logs l USING (tenant)`).Scan(&lag)
		if err != nil || lag <= 2 {
			return err
		}
	}
	return errors.New("the followers did not keep up")
}
