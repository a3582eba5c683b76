package seatledger

import (
	"testing"
	"time"
)

func TestTheToleranceDoesNotTurnTimeBack(t *testing.T) {
	s := state{Seen: wallClock().Add(30 * time.Minute), Offset: time.Minute}
	if now, turnedBack := s.now(); turnedBack || !now.Equal(s.Seen.Add(time.Minute)) {
		t.Errorf("now is %v, turned back %v, with %v seen", now, turnedBack, s.Seen)
	}
}

func TestADeadlinePassesDuringSleep(t *testing.T) {
	// After sleep, the wall clock has moved on and the monotonic one has not.
	slept := deadline{monotonic: time.Now().Add(time.Hour), wall: wallClock().Add(-time.Second)}
	if left := slept.left(); left > 0 {
		t.Errorf("%v is left", left)
	}
}

func TestJitterVariesWithinItsBounds(t *testing.T) {
	seen := map[time.Duration]bool{}
	for range 100 {
		d := jitter(10 * time.Second)
		if d < 8*time.Second || d > 11*time.Second {
			t.Errorf("10s became %v", d)
		}
		seen[d] = true
	}
	if len(seen) < 90 {
		t.Errorf("only %d of 100 pauses differ", len(seen))
	}
}

func TestRetryAfterIsSecondsOrADate(t *testing.T) {
	now := time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)
	for header, want := range map[string]time.Duration{
		"": 0, "soon": 0, "-5": 0, "7": 7 * time.Second, "4000000000": time.Hour,
		"Tue, 01 Jan 2030 00:02:00 GMT": 2 * time.Minute, "Mon, 31 Dec 2029 00:00:00 GMT": 0,
	} {
		if got := parseRetryAfter(header, now); got != want {
			t.Errorf("%q is %v, want %v", header, got, want)
		}
	}
}
