package main

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/seatledger/seatledger/internal/testing/rig"
)

// client is one connection's worker.
type client struct {
	rig.Conn
	id, calls int
	random    *rand.Rand
	// last is what the worker chose for its previous call, for loads that come in pairs.
	last int
}

// call makes one request, and fails unless the answer is the right one.
type call func(c *client) error

// result is one round of one load.
type result struct {
	calls     int
	perSecond float64
	p50, p99  time.Duration
}

func (r result) tail() float64 { return float64(r.p99) / float64(r.p50) }

// drive makes calls on every connection, each after the answer to the last, for as long as more says.
func (b *bench) drive(ctx context.Context, do call, more func(*client) bool) (result, error) {
	group, ctx := errgroup.WithContext(ctx)
	times := make([][]time.Duration, b.connections)
	started := time.Now()
	for id := range b.connections {
		group.Go(func() error {
			c := &client{Conn: rig.Conn{Address: b.server.Address}, id: id, random: rand.New(rand.NewPCG(rand.Uint64(), 0))}
			defer c.Close()
			for ; more(c) && ctx.Err() == nil; c.calls++ {
				sent := time.Now()
				if err := do(c); err != nil {
					return err
				}
				times[id] = append(times[id], time.Since(sent))
			}
			return ctx.Err()
		})
	}
	err := group.Wait()
	took, all := time.Since(started), slices.Concat(times...)
	if err != nil || len(all) == 0 {
		return result{}, err
	}
	slices.Sort(all)
	return result{len(all), float64(len(all)) / took.Seconds(), all[len(all)/2], all[len(all)*99/100]}, nil
}

// round drives a load for the set time. Each worker makes an even number of calls, so that pairs are whole.
func (b *bench) round(ctx context.Context, do call) (result, error) {
	end := time.Now().Add(b.duration)
	return b.drive(ctx, do, func(c *client) bool { return c.calls%2 == 1 || time.Now().Before(end) })
}

// each makes one call for each of n things.
func (b *bench) each(ctx context.Context, n int, do func(c *client, i int) error) error {
	var next atomic.Int64
	_, err := b.drive(ctx, func(c *client) error { return do(c, c.last) }, func(c *client) bool {
		c.last = int(next.Add(1) - 1)
		return c.last < n
	})
	return err
}

// expect fails unless an answer is a 200 that contains the text.
func expect(answer rig.Answer, err error, text string) error {
	if err == nil && (answer.Status != 200 || !answer.Has(text)) {
		return fmt.Errorf("wrong answer: wanted %s, got %s", text, answer)
	}
	return err
}

func median[T any, V float64 | time.Duration](rounds []T, value func(T) V) V {
	values := make([]V, len(rounds))
	for i, r := range rounds {
		values[i] = value(r)
	}
	slices.Sort(values)
	return values[len(values)/2]
}

// medians takes the median of each figure over some rounds, and the total of their calls.
func medians(rounds []result) result {
	m := result{
		perSecond: median(rounds, func(r result) float64 { return r.perSecond }),
		p50:       median(rounds, func(r result) time.Duration { return r.p50 }),
		p99:       median(rounds, func(r result) time.Duration { return r.p99 }),
	}
	for _, r := range rounds {
		m.calls += r.calls
	}
	return m
}
