package domain

import "fmt"

// ErrorKind is the sort of mistake that a request made.
type ErrorKind int

// The kinds of mistake.
const (
	// Invalid is a value that can never be right.
	Invalid ErrorKind = iota + 1
	// NotFound is a name that matches nothing.
	NotFound
	// Conflict is a request that the present state rules out.
	Conflict
	// OverLimit is a request past one of the tenant's limits.
	OverLimit
)

// Error is a request that a rule turned down. Its text is meant for the caller.
type Error struct {
	Kind ErrorKind
	// Field is the value at fault as the native API spells it, if there is one.
	Field string
	// Problem completes a sentence that starts with Field.
	Problem string
}

func (e *Error) Error() string {
	if e.Field == "" {
		return e.Problem
	}
	return e.Field + " " + e.Problem
}

// Invalidf reports a value that can never be right.
func Invalidf(field, format string, args ...any) error {
	return &Error{Invalid, field, fmt.Sprintf(format, args...)}
}

// Missing reports that no such thing exists.
func Missing(thing string) error { return &Error{NotFound, "", "no such " + thing} }

func conflictf(field, format string, args ...any) error {
	return &Error{Conflict, field, fmt.Sprintf(format, args...)}
}

func overLimitf(format string, args ...any) error {
	return &Error{OverLimit, "", fmt.Sprintf(format, args...)}
}

// Reason is why a client was refused. The empty reason means that it was not.
type Reason string

// The reasons, in the order in which they are tested.
const (
	UnknownLicense    Reason = "unknown_license"
	WrongProduct      Reason = "wrong_product"
	Deleted           Reason = "deleted"
	Refunded          Reason = "refunded"
	Revoked           Reason = "revoked"
	Suspended         Reason = "suspended"
	Expired           Reason = "expired"
	ForeignToken      Reason = "foreign_token"
	DeviceRequired    Reason = "device_required"
	DeviceBlacklisted Reason = "device_blacklisted"
	DeviceNotAllowed  Reason = "device_not_allowed"
	PlaceholderDevice Reason = "placeholder_device"
	TrialUsed         Reason = "trial_used"
	NoSeatsFree       Reason = "no_seats_free"
	NoSeatHeld        Reason = "no_seat_held"
	UnknownMeter      Reason = "unknown_meter"
	MeterExhausted    Reason = "meter_exhausted"
	OfflineNotAllowed Reason = "offline_not_allowed"
	NoTrial           Reason = "no_trial"
	VersionNotCovered Reason = "version_not_covered"
)

var explanations = map[Reason]string{
	UnknownLicense:    "No license has this key.",
	Deleted:           "The license has been deleted.",
	Refunded:          "The license has been refunded.",
	Revoked:           "The license has been revoked.",
	Suspended:         "The license is suspended.",
	Expired:           "The license has expired.",
	ForeignToken:      "The activation token belongs to another device.",
	DeviceRequired:    "The license is locked to devices, and none was named.",
	DeviceBlacklisted: "This device is blacklisted.",
	DeviceNotAllowed:  "This device is not on the license's list.",
	NoSeatsFree:       "Every seat of the license is taken.",
	NoSeatHeld:        "This device holds no seat.",
	TrialUsed:         "This device has had its trial of the product.",
	UnknownMeter:      "The license has no such meter.",
	MeterExhausted:    "The meter does not have that much left.",
	OfflineNotAllowed: "The product cannot be taken offline.",
	NoTrial:           "No such product offers a trial.",
	WrongProduct:      "This key is for another product.",
	VersionNotCovered: "This version was released after the license's support ended.",
	PlaceholderDevice: "This device reports an id that many machines share.",
}

// Explain says the reason in a sentence that an end user can be shown.
func (r Reason) Explain() string { return explanations[r] }

// ForStaff is the reason as an error, for when it was staff who asked for the seat.
func (r Reason) ForStaff() error {
	return conflictf("", "the device cannot have a seat: %s", r.Explain())
}
