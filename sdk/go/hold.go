package seatledger

import (
	"context"
	"log"
	"sync/atomic"
	"time"
)

// Hold is a seat that is being kept. See [Client.Hold].
type Hold struct {
	status atomic.Pointer[Status]
	stop   context.CancelFunc
	done   chan struct{}
}

// Hold takes a floating seat, and keeps it until the hold is closed or ctx ends. On a license
// that does not float, it only repeats [Client.Status] every hour. Go runs nothing at exit, so defer [Hold.Close].
//
// onChange may be nil. It is called when the seat is lost and when it is back, in order,
// on a goroutine of its own. It may block, close the hold or panic without harm to the heartbeats.
func (c *Client) Hold(ctx context.Context, onChange func(Status)) *Hold {
	ctx, stop := context.WithCancel(ctx)
	h := &Hold{stop: stop, done: make(chan struct{})}
	s := &seat{client: c}
	s.renew(ctx)
	h.set(s.status)
	go h.keep(ctx, s, inOrder(ctx, onChange))
	return h
}

// Status is the present status. It does not call the server.
func (h *Hold) Status() Status { return *h.status.Load() }

// Close gives the seat back, unless it is borrowed. If the server cannot be reached within
// a few seconds, the seat is free when its lease ends. Closing again does nothing.
func (h *Hold) Close() {
	h.stop()
	<-h.done
}

func (h *Hold) set(status Status) { h.status.Store(&status) }

func (h *Hold) keep(ctx context.Context, s *seat, report func(Status)) {
	defer close(h.done)
	defer s.giveBack(context.WithoutCancel(ctx))
	// Timers stand still while the machine sleeps, so this looks at the clock every second.
	for sleep(ctx, min(s.next.left(), time.Second)) {
		if s.next.left() <= 0 {
			s.renew(ctx)
		} else {
			s.expire()
		}
		if ctx.Err() != nil {
			return
		}
		changed := s.status.Valid != h.Status().Valid
		h.set(s.status)
		if changed {
			report(s.status)
		}
	}
}

// inOrder returns a function that does not wait for the callback, and drops what is still queued when ctx ends.
func inOrder(ctx context.Context, callback func(Status)) func(Status) {
	last := make(chan struct{})
	close(last)
	return func(status Status) {
		previous, done := last, make(chan struct{})
		last = done
		go func() {
			defer close(done)
			defer func() {
				if failure := recover(); failure != nil {
					log.Printf("seatledger: the hold's callback panicked: %v", failure)
				}
			}()
			<-previous
			if callback != nil && ctx.Err() == nil {
				callback(status)
			}
		}()
	}
}
