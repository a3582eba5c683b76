package seatledger

import (
	"context"
	"math/rand/v2"
	"time"

	"github.com/seatledger/seatledger/sdk/go/internal/hooks"
)

// clockTolerance allows for time servers and people, who correct clocks by minutes, and for a wrong summer time.
const clockTolerance = time.Hour

// wallClock has no monotonic reading, which would hide both sleep and a clock that was set.
func wallClock() time.Time {
	return time.Now().Round(0).Add(time.Duration(hooks.ClockOffset.Load()))
}

func (s *state) noteTime() {
	if now := wallClock(); now.After(s.Seen) {
		s.Seen = now
	}
}

// setClock trusts a signed answer over whatever was seen before, so that a clock once set too far ahead is forgiven.
func (s *state) setClock(server time.Time) {
	s.Seen = wallClock()
	s.Offset = server.Sub(s.Seen)
}

// now estimates the server's time. It never goes back, so the tolerance cannot revive a token that has ended.
func (s state) now() (now time.Time, turnedBack bool) {
	turnedBack = wallClock().Before(s.Seen.Add(-clockTolerance))
	s.noteTime()
	return s.Seen.Add(s.Offset), turnedBack
}

// jitter spreads the calls of apps that started together, or that saw the same outage.
func jitter(d time.Duration) time.Duration {
	return time.Duration(float64(d) * (0.8 + 0.3*rand.Float64()))
}

// sleep reports false if ctx ends first.
func sleep(ctx context.Context, d time.Duration) bool {
	timer := time.NewTimer(d)
	defer timer.Stop()
	select {
	case <-ctx.Done():
	case <-timer.C:
	}
	return ctx.Err() == nil
}
