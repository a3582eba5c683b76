package domain

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

func withJobs(terms Terms, m Meter) Terms {
	terms.MaxSeats, terms.Meters = 1, map[string]Meter{"jobs": m}
	return terms
}

func jobsConsumed(device DeviceNumber, amount, used int64, since time.Time) Event {
	return onLicense(1, &MeterConsumed{Device: device, Meter: "jobs", Amount: amount, Consumption: Consumption{Used: used, Since: since}})
}

func utcDate(year int, month time.Month, day int) time.Time {
	return time.Date(year, month, day, 0, 0, 0, 0, time.UTC)
}

func TestConsumingAMeter(t *testing.T) {
	march, april := utcDate(2027, 3, 1), utcDate(2027, 4, 1)
	ten := Meter{Limit: 10, Period: Monthly}
	given := func(terms Terms, m Meter, events ...Event) []Event {
		return followedBy([]Event{givenLicense(1, withJobs(terms, m))}, events...)
	}
	plain := func(events ...Event) []Event { return given(Terms{}, ten, events...) }
	consume := func(meter string, amount int64, now time.Time) question {
		return func(s *State) answer {
			return clientAnswerOf(licenseIn(s, 1).Consume(deviceIn(s, 1, "a"), meter, amount, now))
		}
	}
	jobs := func(amount int64) question { return consume("jobs", amount, start) }
	exhausted := func(device DeviceNumber, amount int64) answer {
		return refuses(MeterExhausted, onLicense(1, &MeterDenied{Device: device, Meter: "jobs", Amount: amount}))
	}
	seat, seven := givenSeat(1, 1, 1, "a"), jobsConsumed(0, 7, 7, march)
	overage := given(Terms{}, Meter{Limit: 10, Period: Monthly, Overage: 5}, seven)
	started := onLicense(1, &LicenseStarted{ExpiresAt: start.Add(30 * Day)})

	runScenarios(t, map[string]scenario{
		"needs no seat":                 {plain(), jobs(3), emits(jobsConsumed(0, 3, 3, march))},
		"names a device that is known":  {plain(seat), jobs(3), emits(jobsConsumed(1, 3, 3, march))},
		"adds up to the limit":          {plain(seven), jobs(3), emits(jobsConsumed(0, 3, 10, march))},
		"takes nothing of too much":     {plain(seat, seven), jobs(4), exhausted(1, 4)},
		"a denial used nothing":         {plain(seven, exhausted(0, 4).events[0]), jobs(3), emits(jobsConsumed(0, 3, 10, march))},
		"adds up to the end of overage": {overage, jobs(8), emits(jobsConsumed(0, 8, 15, march))},
		"and no further":                {overage, jobs(9), exhausted(0, 9)},
		"a limit of 0 allows nothing":   {given(Terms{}, Meter{Period: Never}), jobs(1), exhausted(0, 1)},
		"another meter is apart": {
			plain(seven, onLicense(1, &MeterConsumed{Meter: "pages", Amount: 9, Consumption: Consumption{Used: 9, Since: march}})),
			jobs(1), emits(jobsConsumed(0, 1, 8, march))},
		"a limit lowered below the use allows nothing": {
			plain(seven, onLicense(1, &LicenseChanged{New: withJobs(Terms{}, Meter{Limit: 5, Period: Monthly})})), jobs(1), exhausted(0, 1)},

		"the last instant is in the period": {plain(seven), consume("jobs", 4, april.Add(-time.Microsecond)), exhausted(0, 4)},
		"the next period starts from zero":  {plain(seven), consume("jobs", 4, april), emits(jobsConsumed(0, 4, 4, april))},
		"a meter that never resets goes on": {
			given(Terms{}, Meter{Limit: 10, Period: Never}, jobsConsumed(0, 7, 7, time.Time{})),
			consume("jobs", 1, start.AddDate(50, 0, 0)), emits(jobsConsumed(0, 1, 8, time.Time{}))},

		"first use starts the term": {given(Terms{TermDays: 30}, ten), jobs(1), emits(jobsConsumed(0, 1, 1, march), started)},
		"but only once":             {given(Terms{TermDays: 30}, ten, started), jobs(1), emits(jobsConsumed(0, 1, 1, march))},
		"and not when denied":       {given(Terms{TermDays: 30}, ten), jobs(11), exhausted(0, 11)},

		"an unknown meter":                  {plain(), consume("pages", 1, start), refuses(UnknownMeter)},
		"a suspension comes before that":    {plain(onLicense(1, &LicenseSuspended{Cause: ByHand})), consume("pages", 1, start), refuses(Suspended)},
		"an expired license":                {given(Terms{ExpiresAt: start.Add(-time.Microsecond)}, ten), jobs(1), refuses(Expired)},
		"a license in its last instant":     {given(Terms{ExpiresAt: start}, ten), jobs(1), emits(jobsConsumed(0, 1, 1, march))},
		"a blacklisted device":              {plain(seat, givenBlacklisted("a")), jobs(1), refuses(DeviceBlacklisted)},
		"fixed devices refuse a stranger":   {given(Terms{FixedDevices: true}, ten), jobs(1), refuses(DeviceNotAllowed)},
		"fixed devices admit a holder":      {given(Terms{FixedDevices: true}, ten, seat), jobs(1), emits(jobsConsumed(1, 1, 1, march))},
		"a trial refuses a stranger":        {given(Terms{Trial: true}, ten), jobs(1), refuses(NoSeatHeld)},
		"a trial admits a holder":           {given(Terms{Trial: true}, ten, seat), jobs(1), emits(jobsConsumed(1, 1, 1, march))},
		"fixed devices come before a trial": {given(Terms{Trial: true, FixedDevices: true}, ten), jobs(1), refuses(DeviceNotAllowed)},
	})
}

func TestMeterPeriods(t *testing.T) {
	// It is still 2027 where this clock is, but periods count in UTC.
	newYear := time.Date(2027, 12, 31, 23, 0, 0, 0, time.FixedZone("west", -2*60*60))
	for name, c := range map[string]struct {
		period          Period
		now, since, end time.Time
	}{
		"a day":          {Daily, utcDate(2028, 2, 28).Add(time.Hour), utcDate(2028, 2, 28), utcDate(2028, 2, 29)},
		"a month":        {Monthly, utcDate(2027, 12, 31), utcDate(2027, 12, 1), utcDate(2028, 1, 1)},
		"a year":         {Yearly, utcDate(2028, 7, 4), utcDate(2028, 1, 1), utcDate(2029, 1, 1)},
		"a day in UTC":   {Daily, newYear, utcDate(2028, 1, 1), utcDate(2028, 1, 2)},
		"a month in UTC": {Monthly, newYear, utcDate(2028, 1, 1), utcDate(2028, 2, 1)},
		"a year in UTC":  {Yearly, newYear, utcDate(2028, 1, 1), utcDate(2029, 1, 1)},
	} {
		t.Run(name, func(t *testing.T) {
			m := Meter{Limit: 10, Period: c.period}
			s := stateAfter(t, givenLicense(1, withJobs(Terms{}, m)))
			got := clientAnswerOf(licenseIn(s, 1).Consume(Device{}, "jobs", 4, c.now))
			require.Equal(t, emits(jobsConsumed(0, 4, 4, c.since)), got)
			applyAll(t, s, c.now, got.events...)

			last, exists := licenseIn(s, 1).Read("jobs", c.end.Add(-time.Microsecond))
			require.True(t, exists)
			require.Equal(t, Reading{Meter: m, Used: 4, ResetsAt: c.end}, last)
			next, _ := licenseIn(s, 1).Read("jobs", c.end)
			require.Zero(t, next.Used)
		})
	}
}

func TestMeterReadings(t *testing.T) {
	m := Meter{Limit: 10, Period: Never, Overage: 5}
	for _, c := range []struct{ used, remaining, over int64 }{{0, 15, 0}, {10, 5, 0}, {11, 4, 1}, {15, 0, 5}, {16, 0, 6}} {
		s := stateAfter(t, givenLicense(1, withJobs(Terms{}, m)), jobsConsumed(0, c.used, c.used, time.Time{}))
		r, _ := licenseIn(s, 1).Read("jobs", start)
		require.Equal(t, Reading{Meter: m, Used: c.used}, r)
		require.Equal(t, c.remaining, r.Remaining(), "remaining after %d", c.used)
		require.Equal(t, c.over, r.Over(), "over after %d", c.used)
	}
}

func TestMetersThatALicenseCanHave(t *testing.T) {
	issue := func(meters map[string]Meter) question {
		return func(s *State) answer {
			return answerOf(s.Issue(Order{ID: "id-1", Product: 1, Key: "KEY-1", PurchaseCode: "code-1", Terms: Terms{Meters: meters}}))
		}
	}
	accepted := func(meters map[string]Meter) scenario {
		return scenario{nil, issue(meters), emits(givenLicense(1, Terms{Meters: meters}))}
	}
	invalid := func(meters map[string]Meter, field, problem string) scenario {
		return scenario{nil, issue(meters), failsWith(Invalid, field, problem)}
	}
	jobs := func(m Meter) map[string]Meter { return map[string]Meter{"jobs": m} }
	named := func(name string) map[string]Meter { return map[string]Meter{name: {Period: Daily}} }
	many := func(n int) map[string]Meter {
		meters := map[string]Meter{}
		for i := range n {
			meters[fmt.Sprint("m", i)] = Meter{Period: []Period{Daily, Monthly, Yearly, Never}[i%4]}
		}
		return meters
	}
	const (
		badName   = "must be 1 to 64 letters, digits or _ . : -, starting with a letter or digit"
		badPeriod = "must be day, month, year or never"
		badUnits  = "must be between 0 and 1000000000000"
	)
	runScenarios(t, map[string]scenario{
		"the most meters":         accepted(many(100)),
		"one too many":            invalid(many(101), "meters", "can be 100 at most"),
		"the longest name":        accepted(named(strings.Repeat("a", 64))),
		"a name that is too long": invalid(named(strings.Repeat("a", 65)), "meters", badName),
		"free text as a name":     invalid(named("my jobs"), "meters", badName),
		"no period":               invalid(jobs(Meter{}), "meters.jobs.period", badPeriod),
		"an unknown period":       invalid(jobs(Meter{Period: "week"}), "meters.jobs.period", badPeriod),
		"the most units":          accepted(jobs(Meter{Limit: MaxUnits, Period: Daily, Overage: MaxUnits})),
		"a negative limit":        invalid(jobs(Meter{Limit: -1, Period: Daily}), "meters.jobs.limit", badUnits),
		"too high a limit":        invalid(jobs(Meter{Limit: MaxUnits + 1, Period: Daily}), "meters.jobs.limit", badUnits),
		"a negative overage":      invalid(jobs(Meter{Overage: -1, Period: Daily}), "meters.jobs.overage", badUnits),
		"too high an overage":     invalid(jobs(Meter{Overage: MaxUnits + 1, Period: Daily}), "meters.jobs.overage", badUnits),
		"the first fault by name": invalid(map[string]Meter{"c": {}, "a": {}, "b": {}}, "meters.a.period", badPeriod),
	})
}

func TestAmountsThatCanBeConsumed(t *testing.T) {
	bad := &Error{Kind: Invalid, Field: "amount", Problem: "must be between 1 and 1000000000000"}
	for amount, want := range map[int64]error{-1: bad, 0: bad, 1: nil, MaxUnits: nil, MaxUnits + 1: bad} {
		require.Equal(t, want, CheckAmount(amount), amount)
	}
}

func TestConsumptionLeavesEarlierCopiesOfTheLicenseAlone(t *testing.T) {
	s := stateAfter(t, givenLicense(1, withJobs(Terms{}, Meter{Limit: 10, Period: Never})), jobsConsumed(0, 1, 1, time.Time{}))
	before := licenseIn(s, 1)
	applyAll(t, s, start, jobsConsumed(0, 1, 2, time.Time{}))
	require.Equal(t, map[string]Consumption{"jobs": {Used: 1}}, before.Consumed)
	require.Equal(t, map[string]Consumption{"jobs": {Used: 2}}, licenseIn(s, 1).Consumed)
}

func TestConsumptionOfAnUnknownLicenseDoesNotApply(t *testing.T) {
	require.EqualError(t, stateAfter(t).Apply(jobsConsumed(0, 1, 1, start), start), "apply meter.consumed to license/1: license 1 is not in the state")
}
