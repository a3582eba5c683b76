package domain

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

func checkedOutUntil(until time.Time) Event {
	return onLicense(1, &SeatCheckedOut{Device: 1, Token: "token-id", Until: until})
}

func TestActivationBeforeACheckout(t *testing.T) {
	const staff Protocol = ""
	details := Details{UserName: "ada", Version: "1.2"}
	who := Claimant{Device: "a", Details: details, Address: "192.0.2.1"}
	ask := func(via Protocol) question {
		return func(s *State) answer {
			claim := Claim{Via: via, Details: details, Address: "192.0.2.1", Token: "secret"}
			return clientAnswerOf(s.ActivateOffline(licenseIn(s, 1), deviceIn(s, 1, "a"), claim, start))
		}
	}
	offline := givenLicense(1, Terms{MaxSeats: 1})
	onlineOnly := givenIssued(1, LicenseIssued{Product: 2, Terms: Terms{MaxSeats: 1}})
	activated := func(heartbeats bool) Event {
		return onLicense(1, &SeatActivated{Device: 1, Seat: 1, Heartbeats: heartbeats, Personal: who, Secret: SeatToken{Token: "secret"}})
	}
	denied := func(device DeviceNumber, reason Reason) answer {
		return refuses(reason, onLicense(1, &SeatDenied{Device: device, Reason: reason, Heartbeats: true, Personal: who}))
	}
	runScenarios(t, map[string]scenario{
		"a client takes a seat":             {[]Event{offline}, ask(Native), emits(activated(true))},
		"a holder keeps its seat":           {[]Event{offline, activated(true)}, ask(Native), emits(onLicense(1, &SeatRefreshed{Device: 1, Heartbeats: true}))},
		"a full license refuses":            {[]Event{offline, givenSeat(1, 1, 1, "b")}, ask(Native), denied(2, NoSeatsFree)},
		"no seat where there is no token":   {[]Event{onlineOnly}, ask(Native), refuses(OfflineNotAllowed)},
		"nor is a holder let through":       {[]Event{onlineOnly, activated(true)}, ask(Native), refuses(OfflineNotAllowed)},
		"staff are not held to the product": {[]Event{onlineOnly}, ask(staff), emits(activated(false))},
		"the license's status comes first":  {[]Event{onlineOnly, onLicense(1, &LicenseSuspended{Cause: ByHand})}, ask(Native), denied(1, Suspended)},
	})
}

func TestLengthOfACheckout(t *testing.T) {
	const client, staff, week = false, true, 7 * 24 * 60 * 60
	ask := func(byStaff bool, seconds int64, now time.Time) question {
		return func(s *State) answer {
			e := licenseIn(s, 1).CheckOut(deviceIn(s, 1, "a"), s.Catalog.Product(1), "token-id", seconds, byStaff, now)
			return emits(onLicense(1, &e))
		}
	}
	seated := func(expiry time.Time, graceDays int) []Event {
		return []Event{givenLicense(1, Terms{MaxSeats: 1, ExpiresAt: expiry, GraceDays: graceDays}), givenSeat(1, 1, 1, "a")}
	}
	lasts := func(d time.Duration) answer { return emits(checkedOutUntil(start.Add(d))) }
	perpetual, oneHour := seated(time.Time{}, 0), seated(start.Add(time.Hour), 0)
	runScenarios(t, map[string]scenario{
		"a client gets what it asks for":         {perpetual, ask(client, week-1, start), lasts(7*Day - time.Second)},
		"up to what the product allows":          {perpetual, ask(client, week+1, start), lasts(7 * Day)},
		"which is also its default":              {perpetual, ask(client, 0, start), lasts(7 * Day)},
		"staff get a year by default":            {perpetual, ask(staff, 0, start), lasts(365 * Day)},
		"staff can have the longest":             {perpetual, ask(staff, MaxDays*24*60*60, start), lasts(MaxDays * Day)},
		"a part of a second is rounded up":       {perpetual, ask(client, 60, start.Add(time.Microsecond)), lasts(61 * time.Second)},
		"a client stops at the license's end":    {oneHour, ask(client, 3601, start), lasts(time.Hour)},
		"so do staff":                            {oneHour, ask(staff, 0, start), lasts(time.Hour)},
		"an end that is further off is no limit": {oneHour, ask(client, 3599, start), lasts(time.Hour - time.Second)},
		"the end includes grace":                 {seated(start.Add(time.Hour), 2), ask(client, 0, start), lasts(2*Day + time.Hour)},
		"the end is rounded down":                {seated(start.Add(time.Hour-time.Microsecond), 0), ask(client, 0, start), lasts(time.Hour - time.Second)},
	})
}

func TestLengthsThatACheckoutCanAskFor(t *testing.T) {
	bad := &Error{Kind: Invalid, Field: "seconds", Problem: "must be between 0 and 3153600000"}
	for seconds, want := range map[int64]error{-1: bad, 0: nil, 3153600000: nil, 3153600001: bad} {
		require.Equal(t, want, CheckCheckout(seconds), seconds)
	}
}

func TestACheckedOutSeatLapses(t *testing.T) {
	hour := start.Add(time.Hour)
	floating := func(events ...Event) []Event {
		return followedBy([]Event{
			givenLicense(1, Terms{MaxSeats: 1, Floating: true}),
			onLicense(1, &SeatActivated{Device: 1, Seat: 1, Heartbeats: true, Lease: 60, Personal: Claimant{Device: "a"}}),
		}, events...)
	}
	settle := func(now time.Time) question { return func(s *State) answer { return emits(s.Settle(1, now)...) } }
	lapsed := func(deadline time.Time) answer {
		return emits(onLicense(1, &SeatLapsed{Device: 1, Seat: 1, Deadline: deadline}))
	}
	out, briefly := checkedOutUntil(hour), checkedOutUntil(start.Add(time.Second))
	runScenarios(t, map[string]scenario{
		"not while the token runs":            {floating(out), settle(hour.Add(-time.Microsecond)), emits()},
		"when the token ends":                 {floating(out), settle(hour), lapsed(hour)},
		"no sooner than its lease":            {floating(briefly), settle(hour), lapsed(start.Add(time.Minute))},
		"no sooner for a shorter token":       {floating(out, briefly), settle(hour), lapsed(hour)},
		"no sooner for a heartbeat":           {floating(out, onLicense(1, &SeatHeartbeat{Device: 1, Lease: 60})), settle(hour), lapsed(hour)},
		"never, if it is held until released": {[]Event{givenLicense(1, Terms{MaxSeats: 1}), givenSeat(1, 1, 1, "a"), out}, settle(hour.Add(Day)), emits()},
	})
}

func TestASeatIsCheckedOutUntilItsLongestTokenEnds(t *testing.T) {
	hour := start.Add(time.Hour)
	s := stateAfter(t, givenLicense(1, Terms{MaxSeats: 1}), givenSeat(1, 1, 1, "a"))
	require.False(t, deviceIn(s, 1, "a").Seat.CheckedOut(start))
	applyAll(t, s, start, checkedOutUntil(hour), checkedOutUntil(start.Add(time.Second)))
	require.True(t, deviceIn(s, 1, "a").Seat.CheckedOut(hour.Add(-time.Microsecond)))
	require.False(t, deviceIn(s, 1, "a").Seat.CheckedOut(hour))
}

func TestACheckoutWithoutASeatDoesNotApply(t *testing.T) {
	s := stateAfter(t, givenLicense(1, Terms{MaxSeats: 1}))
	require.EqualError(t, s.Apply(checkedOutUntil(start), start), "apply seat.checked_out to license/1: the seat of device 1 is not in the state")
}
