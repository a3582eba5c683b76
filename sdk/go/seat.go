package seatledger

import (
	"context"
	"time"
)

const (
	recheckPause  = time.Hour
	maxRetryPause = time.Minute
)

// deadline is kept on both clocks, since the monotonic one may stand still during sleep
// and the wall clock may be turned back. It has passed once either says so.
type deadline struct{ monotonic, wall time.Time }

func after(d time.Duration) deadline { return deadline{time.Now(), wallClock()}.add(d) }

func (d deadline) add(more time.Duration) deadline {
	return deadline{d.monotonic.Add(more), d.wall.Add(more)}
}

func (d deadline) left() time.Duration { return min(time.Until(d.monotonic), d.wall.Sub(wallClock())) }

// seat makes a hold's decisions: which call comes next, when, and what its outcome means.
type seat struct {
	client *Client
	status Status
	next   deadline
	// floatingKey is the key whose floating seat this device may have, and so must give back.
	floatingKey string
	// held means that the last answer granted a lease, which ends at leaseEnd.
	held              bool
	leaseEnd          deadline
	lease, retryPause time.Duration
}

func (s *seat) renew(ctx context.Context) {
	key := s.client.store.read().Key
	if key != s.floatingKey {
		s.floatingKey, s.held = "", false
	}
	if key == "" {
		s.status, s.next = s.client.withoutKey(), after(s.backOff())
		return
	}
	sent := after(0)
	o := s.ask(ctx, key)
	if o.answer == nil {
		s.rideOut(o)
		return
	}
	s.status, s.held = o.Status, o.Valid && o.answer.Seat.LeaseSeconds > 0
	switch {
	case s.held:
		s.lease, s.retryPause = time.Duration(o.answer.Seat.LeaseSeconds)*time.Second, 0
		s.leaseEnd, s.next = sent.add(s.lease), after(jitter(s.lease/3))
	case o.Floating && !o.Valid:
		s.next = after(s.backOff())
	default:
		s.floatingKey, s.next = "", after(recheckPause)
	}
}

func (s *seat) ask(ctx context.Context, key string) outcome {
	timeout := min(max(s.lease/3, quickTimeout), callTimeout)
	var o outcome
	if s.held {
		o = s.client.call(ctx, timeout, question{action: "heartbeat", Key: key})
	} else {
		// A check comes first, since taking a seat that does not float would undo support's freeing it.
		o = s.client.check(ctx, key)
	}
	// A check does not extend the lease, so a seat that it finds is taken afresh too.
	wanted := o.Reason == noSeatHeld || o.Valid && !s.held
	if !o.Floating || !wanted || s.client.store.read().Key != key {
		return o
	}
	// The seat may be taken even if the answer is lost. Closing waits for this call, or the seat could be taken after it was given back.
	s.floatingKey, s.held = key, false
	return s.client.call(context.WithoutCancel(ctx), timeout, question{action: "activate", Key: key})
}

// rideOut keeps the status for as long as the lease lasts, and then falls back on a token.
func (s *seat) rideOut(failure outcome) {
	pause := s.backOff()
	if left := s.leaseEnd.left(); s.held && left > 0 {
		pause = min(pause, left)
	} else {
		s.status, s.held = s.client.offline(failure.Status), false
		if s.status.Valid && !s.isBorrowed() {
			pause = recheckPause
		}
	}
	s.next = after(max(pause, failure.retryAfter))
}

// expire gives up a lease that ran out while the server asked to be left alone.
func (s *seat) expire() {
	if s.held && s.leaseEnd.left() <= 0 {
		s.status, s.held = s.client.offline(refusal(unreachable)), false
	}
}

func (s *seat) backOff() time.Duration {
	s.retryPause = min(max(2*s.retryPause, time.Second), maxRetryPause)
	if s.lease > 0 {
		s.retryPause = min(s.retryPause, s.lease/3)
	}
	return jitter(s.retryPause)
}

func (s *seat) isBorrowed() bool {
	stored := s.client.store.read()
	return s.client.judge(stored.Borrowed, stored).Valid
}

func (s *seat) giveBack(ctx context.Context) {
	if s.floatingKey != "" && !s.isBorrowed() {
		s.client.call(ctx, quickTimeout, question{action: "deactivate", Key: s.floatingKey})
	}
}
