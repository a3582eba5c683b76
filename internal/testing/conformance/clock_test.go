//go:build sdk && unix

package conformance

import "time"

var clockScenarios = []func(*scene){
	aClockTurnedBackIsNoticed, aClockMinutesSlowIsHarmless, aClockSetForwardAndCorrectedRecovers, aWrongClockIsCorrectedByTheServers,
}

func aClockTurnedBackIsNoticed(s *scene) {
	a, _ := s.activated(nil)
	a.shiftClock(3 * day)
	s.offline(a).isOffline()
	a.exit()

	a = s.start(nil)
	a.shiftClock(3*day - 70*time.Minute)
	s.offline(a).isRefused("clock_changed")
	s.proxy.set(forge(granted))
	a.status().isRefused("clock_changed", "bad_signature")
	s.offline(a).isRefused("clock_changed")
	a.status().isOnline()
	s.offline(a).isOffline()
}

func aClockMinutesSlowIsHarmless(s *scene) {
	s.issue(nil)
	a := s.start(nil)
	a.shiftClock(-5 * time.Minute)
	a.activate(key).isOnline()
	s.offline(a).isOffline()
	a.shiftClock(-55 * time.Minute)
	s.offline(a).isOffline()
	// Small steps add up, since the latest time is kept.
	a.shiftClock(-105 * time.Minute)
	s.offline(a).isRefused("clock_changed")
}

func aClockSetForwardAndCorrectedRecovers(s *scene) {
	a, _ := s.activated(nil)
	a.shiftClock(365 * day)
	s.offline(a).isRefused("unreachable")
	a.shiftClock(0)
	s.offline(a).isRefused("clock_changed")
	a.status().isOnline()
	s.offline(a).isOffline()
}

func aWrongClockIsCorrectedByTheServers(s *scene) {
	a, _ := s.activated(nil)
	for _, wrongBy := range []time.Duration{365 * day, -365 * day} {
		a.shiftClock(wrongBy)
		a.status().isOnline()
		a.shiftClock(wrongBy + 6*day)
		s.offline(a).isOffline()
		a.shiftClock(wrongBy + 8*day)
		s.offline(a).isRefused("unreachable")
	}
}
