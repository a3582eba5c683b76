package domain

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

var twoCustomers = []Event{
	onStream("customer/1", &CustomerCreated{ID: "ada", Personal: Contact{Name: "Ada", Email: "ada@example.com", Company: "Engines"}}),
	onStream("customer/2", &CustomerCreated{ID: "bob", Personal: Contact{Name: "Bob", Email: "bob@example.com"}}),
}

func givenLicenseOf(customer CustomerNumber, n LicenseNumber) Event {
	return givenIssued(n, LicenseIssued{Customer: customer, Terms: Terms{MaxSeats: 2}, Personal: Notes{Note: "note", UserData1: "one", UserData2: "two"}})
}

func erasingAda(reason string) question {
	return func(s *State) answer {
		c, _ := s.Customers.Get(1)
		return answerOf(s.Erase(c, Remark{Reason: reason}))
	}
}

func TestErasingACustomer(t *testing.T) {
	given := func(events ...Event) []Event { return followedBy(twoCustomers, events...) }
	erasedFor := func(reason string) Event {
		return onStream("customer/1", &CustomerErased{Personal: Remark{Reason: reason}})
	}
	erase, erased := erasingAda("asked to"), erasedFor("asked to")
	wiped := func(n LicenseNumber) Event { return onLicense(n, &LicenseErased{}) }
	released := func(n LicenseNumber, device DeviceNumber, seat SeatNumber) Event {
		return onLicense(n, &SeatDeactivated{Device: device, Seat: seat, Cause: ByErasure})
	}
	license, seat, longest := givenLicenseOf(1, 1), givenSeat(1, 1, 1, "a"), strings.Repeat("é", 2000)

	runScenarios(t, map[string]scenario{
		"who has no license": {given(), erase, emits(erased)},
		"erases their licenses, oldest first": {
			given(givenLicenseOf(1, 3), givenLicenseOf(1, 4), license, givenLicenseOf(1, 2)), erase, emits(wiped(1), wiped(2), wiped(3), wiped(4), erased)},
		"releases each license's seats first": {
			given(license, givenLicenseOf(1, 2), seat, givenSeat(2, 1, 2, "a"), givenSeat(1, 2, 3, "b")), erase,
			emits(released(1, 1, 1), released(1, 2, 3), wiped(1), released(2, 1, 2), wiped(2), erased)},
		"releases no seat twice": {given(license, seat, onLicense(1, &SeatDeactivated{Device: 1, Seat: 1, Cause: ByClient})), erase, emits(wiped(1), erased)},
		"notes an offline token that still runs": {
			given(license, seat, onLicense(1, &SeatCheckedOut{Device: 1, Until: start.Add(Day)})), erase,
			emits(onLicense(1, &SeatDeactivated{Device: 1, Seat: 1, Cause: ByErasure, OfflineUntil: start.Add(Day)}), wiped(1), erased)},
		"includes a deleted license":      {given(license, onLicense(1, &LicenseDeleted{})), erase, emits(wiped(1), erased)},
		"leaves others' licenses alone":   {given(givenLicenseOf(2, 1), seat, givenLicenseOf(0, 2)), erase, emits(erased)},
		"leaves one that was handed over": {given(license, onLicense(1, &LicenseAssigned{Customer: 2, OldCustomer: 1})), erase, emits(erased)},
		"again erases what has come since": {
			given(license, wiped(1), erased, seat), erase, emits(released(1, 1, 1), wiped(1), erased)},
		"needs no reason":          {given(), erasingAda(""), emits(erasedFor(""))},
		"takes the longest reason": {given(), erasingAda(longest), emits(erasedFor(longest))},
		"refuses a longer reason":  {given(license), erasingAda(longest + "e"), failsWith(Invalid, "reason", "is longer than 2000 characters")},
	})
}

func TestWhatAnErasureLeaves(t *testing.T) {
	s := stateAfter(t, followedBy(twoCustomers,
		givenLicenseOf(1, 1), givenLicenseOf(2, 2), givenBlacklisted("refused"),
		onLicense(1, &LicenseAssigned{Customer: 1, OldCustomer: 1, Personal: Contact{Name: "A. Lovelace"}}),
		onLicense(1, &SeatActivated{Device: 1, Seat: 1, Personal: Claimant{Device: "laptop", Details: Details{UserName: "ada"}}}),
		onLicense(1, &SeatDenied{Device: 2, Reason: DeviceBlacklisted, Personal: Claimant{Device: "refused"}}),
		givenSeat(2, 1, 2, "laptop"),
	)...)
	wantLicense, othersLicense := licenseIn(s, 1), s.View(2, start)
	first, second := start.Add(time.Hour), start.Add(2*time.Hour)

	// The second erasure must neither count the customer out again nor move the date.
	for _, at := range []time.Time{first, second} {
		applyAll(t, s, at, erasingAda("")(s).events...)

		customer, _ := s.Customers.Get(1)
		require.Equal(t, Customer{Number: 1, ID: "ada", Licenses: 1, CreatedAt: start, ErasedAt: first}, customer)
		require.EqualValues(t, 1, s.Counters.Customers)
		_, found := s.CustomerByEmail("ada@example.com")
		require.False(t, found)

		wantLicense.Notes, wantLicense.Addressee, wantLicense.SeatsUsed, wantLicense.UpdatedAt = Notes{}, Contact{}, 0, at
		require.Equal(t, wantLicense, licenseIn(s, 1))
		for _, ref := range []DeviceRef{{License: 1, Number: 1}, {License: 1, Number: 2}} {
			device, _ := s.Devices.Get(ref)
			require.Equal(t, Device{DeviceRef: ref}, device)
		}
		require.Zero(t, deviceIn(s, 1, "laptop").Number, "the device is a stranger again")
		require.Empty(t, licenseIn(s, 1).Admits(deviceIn(s, 1, "laptop"), at))
		require.Equal(t, DeviceBlacklisted, licenseIn(s, 1).Admits(deviceIn(s, 1, "refused"), at))
		require.Equal(t, othersLicense, s.View(2, start))
	}
}

func TestAnErasureNeedsEveryRowThatItErases(t *testing.T) {
	s := stateAfter(t)
	require.EqualError(t, s.Apply(onStream("customer/1", &CustomerErased{}), start), "apply customer.erased to customer/1: customer 1 is not in the state")
	require.EqualError(t, s.Apply(onLicense(1, &LicenseErased{}), start), "apply license.erased to license/1: license 1 is not in the state")
	s.LoadLicense(License{Number: 1, Product: 1, LastDevice: 2})
	s.LoadDevice(Device{DeviceRef: DeviceRef{License: 1, Number: 1}, ID: "a"})
	require.EqualError(t, s.Apply(onLicense(1, &LicenseErased{}), start), "apply license.erased to license/1: device 2 is not in the state")
}
