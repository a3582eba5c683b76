//go:build sdk && unix

package conformance

import (
	"net/http"
	"strings"
	"syscall"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/internal/testing/testkit"
)

var holdScenarios = []func(*scene){
	aHoldSurvivesAServerRestart, aHoldKeepsTheSeatPastItsLease, aHoldHonorsRetryAfter, aLongRetryAfterDoesNotHideALoss,
	aHoldTakesTheSeatAgainAfterSleep, aSeatTakenDuringSleepIsLostAndRegained, anOutageLongerThanTheLeaseLosesTheSeat,
	replayedHeartbeatsDoNotKeepTheSeat, aFailingCallbackDoesNotEndTheHold, aHoldBegunInAnOutageGetsTheSeatLater,
	aCrashedAppsSeatIsFreeWhenItsLeaseEnds, closingGivesTheSeatBack, exitingGivesTheSeatBack,
	aBorrowedSeatWorksOfflineAndIsKept, aHoldLeavesAFixedSeatAlone,
}

// shortLease is as short as a busy machine can keep up with.
const shortLease = 5 * time.Second

func (s *scene) holding(lease time.Duration) (*app, license) {
	s.Helper()
	s.setProduct(object{"lease_seconds": lease.Seconds()})
	a, l := s.activated(object{"floating": true})
	require.True(s, a.hold().isOnline().Floating)
	return a, l
}

func (s *scene) awaitSeats(l license, want int) {
	s.Helper()
	await(s.T, "the number of seats changes", func() bool { return l.seats() == want })
}

// awaitCalls waits for so many more.
func (s *scene) awaitCalls(more int) []call {
	s.Helper()
	before := len(s.proxy.seen())
	await(s.T, "the app calls again", func() bool { return len(s.proxy.seen()) >= before+more })
	return s.proxy.seen()[before:]
}

func (s *scene) assertNeverLapsed(a *app, l license) {
	s.Helper()
	assert.Equal(s, 1, l.seats())
	assert.Len(s, s.vendor.Get("/events?type=seat.activated,seat.lapsed").List("events"), 1)
	assert.Empty(s, a.changes())
}

func aHoldSurvivesAServerRestart(s *scene) {
	binary := testkit.NewBinary(s.T)
	server := binary.Serve()
	s = newScene(s.T, s.driver, server.URL)
	const lease = 21 * time.Second
	a, l := s.holding(lease)
	firstLeaseEnd := time.Now().Add(lease)
	server.Kill()
	s.awaitCalls(1)
	binary.Serve("--listen", strings.TrimPrefix(server.URL, "http://"))
	s.vendor.HTTP.CloseIdleConnections()
	time.Sleep(time.Until(firstLeaseEnd) + time.Second)
	s.assertNeverLapsed(a, l)
}

func aHoldKeepsTheSeatPastItsLease(s *scene) {
	a, l := s.holding(6 * time.Second)
	beats := s.awaitCalls(5)
	for _, beat := range beats {
		assert.Equal(s, "heartbeat", beat.action)
	}
	assert.InDelta(s, 2, beats[4].at.Sub(beats[0].at).Seconds()/4, 0.9, "a heartbeat every third of the lease")
	s.assertNeverLapsed(a, l)
}

func aHoldHonorsRetryAfter(s *scene) {
	a, l := s.holding(15 * time.Second)
	s.proxy.set(first(1, problem(http.StatusTooManyRequests, "7")))
	calls := s.awaitCalls(2)
	assert.GreaterOrEqual(s, calls[1].at.Sub(calls[0].at), 6900*time.Millisecond)
	s.awaitSeats(l, 1)
	a.status().isOnline()
}

func aLongRetryAfterDoesNotHideALoss(s *scene) {
	a, _ := s.holding(shortLease)
	s.proxy.set(problem(http.StatusServiceUnavailable, "3600"))
	a.awaitChange(false).isRefused("unreachable")
}

func aHoldTakesTheSeatAgainAfterSleep(s *scene) {
	a, l := s.holding(shortLease)
	a.signal(syscall.SIGSTOP)
	s.awaitSeats(l, 0)
	a.signal(syscall.SIGCONT)
	s.awaitSeats(l, 1)
	s.awaitCalls(1)
	assert.Empty(s, a.changes(), "the seat was not really lost")
}

func aSeatTakenDuringSleepIsLostAndRegained(s *scene) {
	other := s.startElsewhere()
	a, l := s.holding(shortLease)
	a.signal(syscall.SIGSTOP)
	s.awaitSeats(l, 0)
	other.activate(key).isOnline()
	other.hold().isOnline()
	a.signal(syscall.SIGCONT)
	a.awaitChange(false).isRefused("no_seats_free")
	other.release()
	a.awaitChange(true).isOnline()
	assert.Len(s, a.changes(), 2)
	assert.Equal(s, a.device, l.get().Text("seats.0.device"))
}

func anOutageLongerThanTheLeaseLosesTheSeat(s *scene) {
	a, l := s.holding(shortLease)
	began := time.Now()
	s.proxy.set(dropCall)
	a.awaitChange(false).isRefused("unreachable")
	assert.Greater(s, time.Since(began), shortLease*2/3, "the outage is ridden out while the lease lasts")
	s.awaitSeats(l, 0)
	s.proxy.set(pass)
	a.awaitChange(true).isOnline()
	assert.Len(s, a.changes(), 2)
	assert.Equal(s, 1, l.seats())
}

func replayedHeartbeatsDoNotKeepTheSeat(s *scene) {
	a, _ := s.holding(shortLease)
	s.proxy.set(replay())
	a.awaitChange(false).isRefused("bad_signature", "unreachable")
}

func aFailingCallbackDoesNotEndTheHold(s *scene) {
	s.setProduct(object{"lease_seconds": shortLease.Seconds()})
	a, l := s.activated(object{"floating": true})
	a.call("hold_with_failing_callback", nil).isOnline()
	l.do("suspend")
	a.awaitChange(false).isRefused("suspended")
	l.do("resume")
	a.awaitChange(true).isOnline()
	a.exit()
	assert.Zero(s, l.seats())
}

func aHoldBegunInAnOutageGetsTheSeatLater(s *scene) {
	s.setProduct(object{"lease_seconds": shortLease.Seconds()})
	a, l := s.activated(object{"floating": true})
	a.exit()
	l.freeSeats()
	a = s.start(nil)
	s.proxy.set(dropCall)
	a.hold().isRefused("unreachable")
	s.proxy.set(pass)
	a.awaitChange(true).isOnline()
	assert.Equal(s, 1, l.seats())
}

func aCrashedAppsSeatIsFreeWhenItsLeaseEnds(s *scene) {
	a, l := s.holding(shortLease)
	assert.Zero(s, a.status().isOnline().OfflineUntil)
	a.kill()
	s.awaitSeats(l, 0)
	s.offline(s.start(nil)).isRefused("unreachable")
	s.startElsewhere().activate(key).isOnline()
}

func closingGivesTheSeatBack(s *scene) {
	a, l := s.holding(time.Hour)
	a.release()
	assert.Zero(s, l.seats())
	a.status().isRefused("no_seat_held")
	assert.Empty(s, a.changes())

	a.hold().isOnline()
	assert.Equal(s, 1, l.seats(), "the key is still stored")
}

func exitingGivesTheSeatBack(s *scene) {
	a, l := s.holding(time.Hour)
	a.exit()
	assert.Zero(s, l.seats())

	a = s.start(nil)
	a.hold().isOnline()
	s.proxy.set(hang)
	a.exit()
}

func aBorrowedSeatWorksOfflineAndIsKept(s *scene) {
	a, l := s.holding(time.Hour)
	assert.WithinDuration(s, time.Now().Add(2*day), a.borrow(2*day).isValid().OfflineUntil, time.Minute)
	a.status().isOnline()
	a.release()
	assert.Equal(s, 1, l.seats())
	s.startElsewhere().activate(key).isRefused("no_seats_free")

	a = s.start(nil)
	s.proxy.set(dropCall)
	a.hold().isOffline()
	a.release()
	a.shiftClock(3 * day)
	s.offline(a).isRefused("unreachable")

	a.shiftClock(0)
	l.do("suspend")
	a.status().isRefused("suspended")
	s.offline(a).isRefused("unreachable")
}

func aHoldLeavesAFixedSeatAlone(s *scene) {
	s.setProduct(object{"lease_seconds": 1})
	a, l := s.activated(nil)
	a.hold().isOnline()
	time.Sleep(2 * time.Second)
	a.release()
	assert.Empty(s, s.proxy.seen("heartbeat", "deactivate"))
	assert.Equal(s, 1, l.seats())
	s.offline(a).isOffline()
}
