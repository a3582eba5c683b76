package domain

import "testing"

func TestReplacingAKey(t *testing.T) {
	why := Remark{Reason: "it leaked"}
	replace := func(n LicenseNumber, key string, releaseSeats bool) question {
		return func(s *State) answer {
			return answerOf(s.ReplaceKey(licenseIn(s, n), key, "code-new", releaseSeats, why))
		}
	}
	event := &LicenseKeyReplaced{Personal: why}
	event.Secret.Key, event.Secret.PurchaseCode = "NEW", "code-new"
	replaced := onLicense(1, event)
	given := []Event{givenLicense(1, Terms{MaxSeats: 2}), givenSeat(1, 1, 1, "pc-1"), givenSeat(1, 2, 2, "pc-2"), givenLicense(2, Terms{})}
	released := func(n int) Event {
		return onLicense(1, &SeatDeactivated{Device: DeviceNumber(n), Seat: SeatNumber(n), Cause: ByKeyReplacement})
	}
	retired := failsWith(Conflict, "key", "has been replaced, and is never issued again")
	runScenarios(t, map[string]scenario{
		"the seats are freed first": {given, replace(1, " NEW ", true), emits(released(1), released(2), replaced)},
		"or kept":                   {given, replace(1, "NEW", false), emits(replaced)},
		"a revoked license, before it is reinstated": {[]Event{givenLicense(1, Terms{}), onLicense(1, &LicenseRevoked{})}, replace(1, "NEW", true), emits(replaced)},
		"a deleted license": {
			[]Event{givenLicense(1, Terms{}), onLicense(1, &LicenseDeleted{})}, replace(1, "NEW", true), failsWith(Conflict, "", "the license is deleted, which is final"),
		},
		"a blank key":                     {given, replace(1, " ", true), failsWith(Invalid, "key", "is required")},
		"its own key, in another case":    {given, replace(1, "key-1", true), failsWith(Invalid, "key", "is the key that the license has")},
		"another license's key":           {given, replace(1, "KEY-2", true), failsWith(Conflict, "key", `belongs to another license of product "app"`)},
		"back to the old key":             {followedBy(given, replaced), replace(1, "key-1", true), retired},
		"the old key for another license": {followedBy(given, replaced), replace(2, "KEY-1", true), retired},
		"the old key for a new license of another product": {
			followedBy(given, replaced), func(s *State) answer {
				return answerOf(s.Issue(Order{Product: 2, Key: "KEY-1", PurchaseCode: "code-3"}))
			}, retired,
		},
	})
}
