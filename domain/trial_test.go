package domain

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestOneTrialForEachDevice(t *testing.T) {
	trial, paid := Terms{MaxSeats: 1, Trial: true}, Terms{MaxSeats: 1}
	ask := func(via Protocol, n LicenseNumber, id string) question {
		return func(s *State) answer {
			return clientAnswerOf(s.Activate(licenseIn(s, n), deviceIn(s, n, id), Claim{Via: via}, start))
		}
	}
	second := func(id string) question { return ask(Chiave, 2, id) }
	used := func(id string) answer {
		return refuses(TrialUsed, onLicense(2, &SeatDenied{Device: 1, Reason: TrialUsed, Personal: Claimant{Device: id}}))
	}
	seated := func(id string) answer { return emits(givenSeat(2, 1, 2, id)) }
	twoTrials := []Event{givenLicense(1, trial), givenLicense(2, trial)}
	seat := givenSeat(1, 1, 1, "a")
	tried := func(events ...Event) []Event { return followedBy(followedBy(twoTrials, seat), events...) }
	released := onLicense(1, &SeatDeactivated{Device: 1, Seat: 1, Cause: ByClient})
	const guid, sameGUID = "0b5e55ed-0000-4000-8000-00000000000a", "{0B5E55ED-0000-4000-8000-00000000000A}"

	runScenarios(t, map[string]scenario{
		"a first trial is granted":          {twoTrials, second("a"), emits(givenSeat(2, 1, 1, "a"))},
		"a second is refused":               {tried(), second("a"), used("a")},
		"even after the seat was released":  {tried(released), second("a"), used("a")},
		"even after the first was paid for": {tried(onLicense(1, &LicenseChanged{Old: trial, New: paid})), second("a"), used("a")},
		"even after the first was deleted":  {tried(released, onLicense(1, &LicenseDeleted{})), second("a"), used("a")},
		"in any spelling of a GUID":         {followedBy(twoTrials, givenSeat(1, 1, 1, guid)), second(sameGUID), used(sameGUID)},
		"another device has its own":        {tried(), second("b"), seated("b")},
		"a device can return to its trial":  {tried(released), ask(Chiave, 1, "a"), emits(givenSeat(1, 1, 2, "a"))},
		"staff can give a second":           {tried(), ask("", 2, "a"), seated("a")},
		"erasure forgets the trial":         {tried(released, onLicense(1, &LicenseErased{})), second("a"), seated("a")},
		"a paid license admits the device":  {[]Event{givenLicense(1, trial), givenLicense(2, paid), seat}, second("a"), seated("a")},
		"a paid seat uses up no trial":      {[]Event{givenLicense(1, paid), givenLicense(2, trial), seat}, second("a"), seated("a")},
		"each product has its own": {
			[]Event{givenLicense(1, trial), givenIssued(2, LicenseIssued{Product: 2, Terms: trial}), seat}, second("a"), seated("a")},
		"a refusal uses up no trial": {
			followedBy(twoTrials, onLicense(1, &SeatDenied{Device: 1, Reason: NoSeatsFree, Personal: Claimant{Device: "a"}})),
			second("a"), emits(givenSeat(2, 1, 1, "a"))},
	})
}

func TestTheTrialOfADeviceThatAsks(t *testing.T) {
	trial := Terms{MaxSeats: 1, Trial: true}
	seat := givenSeat(7, 1, 1, "a")
	own := []Event{givenIssued(7, LicenseIssued{Terms: trial, SelfService: true}), seat}
	for name, c := range map[string]struct {
		given   []Event
		product ProductNumber
		device  string
		license LicenseNumber
		refusal Reason
	}{
		"a new device is due one":           {nil, 1, "a", 0, ""},
		"asking again finds the same":       {own, 1, "a", 7, ""},
		"also after the seat was released":  {followedBy(own, onLicense(7, &SeatDeactivated{Device: 1, Seat: 1, Cause: ByClient})), 1, "a", 7, ""},
		"another device is due its own":     {own, 1, "b", 0, ""},
		"so is another product":             {own, 2, "a", 0, ""},
		"one paid for since is not shown":   {followedBy(own, onLicense(7, &LicenseChanged{Old: trial, New: Terms{MaxSeats: 1}})), 1, "a", 0, TrialUsed},
		"nor is one that the vendor issued": {[]Event{givenLicense(7, trial), seat}, 1, "a", 0, TrialUsed},
		"a blacklisted device gets none":    {[]Event{givenBlacklisted("a")}, 1, "a", 0, DeviceBlacklisted},
		"nor does it find its own":          {followedBy(own, givenBlacklisted("a")), 1, "a", 0, DeviceBlacklisted},
	} {
		t.Run(name, func(t *testing.T) {
			license, refusal := stateAfter(t, c.given...).OwnTrial(c.product, mustParse(ParseDevice("device", c.device)))
			require.Equal(t, c.refusal, refusal)
			require.Equal(t, c.license, license)
		})
	}
}

func TestProductsThatOfferATrial(t *testing.T) {
	for name, c := range map[string]struct {
		days    int
		api     Protocol
		offered bool
	}{
		"one day over the native API": {1, Native, true},
		"two weeks":                   {14, Native, true},
		"no days":                     {0, Native, false},
		"no native API":               {14, Chiave, false},
	} {
		t.Run(name, func(t *testing.T) {
			p := Product{ProductSettings: ProductSettings{TrialDays: c.days, GraceDays: 3, APIs: []Protocol{c.api}}}
			terms, offered := p.TrialTerms()
			require.Equal(t, c.offered, offered)
			if offered {
				require.Equal(t, Terms{MaxSeats: 1, Trial: true, TermDays: c.days}, terms)
			}
		})
	}
}
