package domain

import (
	"cmp"
	"strings"
	"time"
)

// License is the right to run a product on a number of seats.
type License struct {
	Number       LicenseNumber  `json:"number"`
	ID           string         `json:"id"`
	Product      ProductNumber  `json:"product"`
	Customer     CustomerNumber `json:"customer,omitempty"`
	Key          string         `json:"key"`
	PurchaseCode string         `json:"purchase_code"`
	Terms
	Notes Notes `json:"notes,omitzero"`
	// Addressee holds a name or company that differs from the customer's own.
	Addressee Contact `json:"addressee,omitzero"`

	// PricePlan is the plan that the terms were copied from, for Quantity units.
	PricePlan PlanNumber `json:"plan,omitempty"`
	Quantity  int        `json:"quantity,omitempty"`
	// Subscription is the id of the subscription that the license follows. SuspendAt is set while a payment for it is overdue.
	Subscription string    `json:"subscription,omitempty"`
	SuspendAt    time.Time `json:"suspend_at,omitzero"`
	// Test marks a license that was bought with a test card.
	Test          bool      `json:"test,omitempty"`
	KeyReplacedAt time.Time `json:"key_replaced_at,omitzero"`
	// Ended is the status in which the license has ended, if it has.
	Ended       Status  `json:"ended,omitempty"`
	Suspensions []Cause `json:"suspensions,omitempty"`
	// SelfService marks a trial that a device asked for itself.
	SelfService bool `json:"self_service,omitempty"`
	// StartedAt is when a term in days began.
	StartedAt time.Time              `json:"started_at,omitzero"`
	Consumed  map[string]Consumption `json:"consumed,omitempty"`
	// Warned and ExpiryNoted are whether the log already says that this expiry is near, and that it has passed.
	Warned      bool `json:"warned,omitempty"`
	ExpiryNoted bool `json:"expiry_noted,omitempty"`

	// PortalReleases are the times at which the key's holder lately freed a seat.
	PortalReleases []time.Time `json:"portal_releases,omitempty"`

	SeatsUsed int `json:"seats_used"`
	// FreeSites is the number of development sites that hold a seat which does not count.
	FreeSites int `json:"free_sites,omitempty"`
	// LastDevice is the number of the newest device that the license has met.
	LastDevice DeviceNumber `json:"last_device,omitempty"`
	IssuedAt   time.Time    `json:"issued_at"`
	UpdatedAt  time.Time    `json:"updated_at"`
}

// Terms are what was sold.
type Terms struct {
	MaxSeats int `json:"max_seats"`
	// Floating makes a seat a lease that lapses without heartbeats.
	Floating bool `json:"floating,omitempty"`
	// ExpiresAt is the last instant at which the license is good. Zero is never.
	ExpiresAt time.Time `json:"expires_at,omitzero"`
	// TermDays sets the expiry at first use. GraceDays keep the license working after it.
	TermDays  int `json:"term_days,omitempty"`
	GraceDays int `json:"grace_days,omitempty"`
	// Trial refuses a device that has had another trial of the product.
	Trial bool `json:"trial,omitempty"`
	// Entitlements add to the product's. They and Meters are shared between copies: replace them, never write to them.
	Entitlements []string         `json:"entitlements,omitempty"`
	Meters       map[string]Meter `json:"meters,omitempty"`
	// DeviceLock makes a validation, which otherwise ignores the device, take a seat.
	DeviceLock bool `json:"device_lock,omitempty"`
	// FixedDevices leaves it to the vendor's staff to give out seats.
	FixedDevices bool `json:"fixed_devices,omitempty"`
	// Tier and Type are labels that some protocols show. They decide nothing,
	// and nor does the end of support.
	Tier             string    `json:"tier,omitempty"`
	Type             string    `json:"type,omitempty"`
	SupportExpiresAt time.Time `json:"support_expires_at,omitzero"`
}

// MaxSeats bounds a license's seats at what a client's 32-bit integer holds.
const MaxSeats = 1<<31 - 1

// DefaultTerms are one seat that never expires.
func DefaultTerms() Terms { return Terms{MaxSeats: 1} }

func (t Terms) tidy() (_ Terms, entitlements error) {
	t.Entitlements, entitlements = tidyEntitlements(t.Entitlements)
	return t, cmp.Or(
		checkRange("max_seats", t.MaxSeats, 0, MaxSeats), checkRange("term_days", t.TermDays, 0, MaxDays), checkRange("grace_days", t.GraceDays, 0, MaxDays),
		checkTitle("tier", t.Tier), checkTitle("license_type", t.Type), entitlements, checkMeters(t.Meters),
	)
}

// Notes are the vendor's free text about a license.
type Notes struct {
	Note      string `json:"note,omitempty"`
	UserData1 string `json:"user_data1,omitempty"`
	UserData2 string `json:"user_data2,omitempty"`
}

func (n Notes) validate() error {
	return cmp.Or(
		CheckText("note", n.Note, maxNoteLength),
		CheckText("user_data1", n.UserData1, maxNoteLength),
		CheckText("user_data2", n.UserData2, maxNoteLength),
	)
}

// Status is where a license is in its life.
type Status string

// The statuses. The last three end a license; staff can undo the first two of them.
const (
	StatusActive    Status = "active"
	StatusSuspended Status = "suspended"
	StatusExpired   Status = "expired"
	StatusRevoked   Status = "revoked"
	StatusRefunded  Status = "refunded"
	StatusDeleted   Status = "deleted"
)

// Statuses lists them all.
func Statuses() []Status {
	return []Status{StatusActive, StatusSuspended, StatusExpired, StatusRevoked, StatusRefunded, StatusDeleted}
}

// Status is the license's status at a moment.
func (l *License) Status(now time.Time) Status {
	switch {
	case l.Ended != "":
		return l.Ended
	case len(l.Suspensions) > 0:
		return StatusSuspended
	case l.expired(now):
		return StatusExpired
	}
	return StatusActive
}

func (l *License) expired(now time.Time) bool {
	end := l.GoodUntil()
	return !end.IsZero() && now.After(end)
}

// Refusal is why the license serves no device at a moment, or empty.
func (l *License) Refusal(now time.Time) Reason {
	if status := l.Status(now); status != StatusActive {
		return Reason(status)
	}
	return ""
}

// SeatsFree is the number of devices that the license has room for.
func (l *License) SeatsFree() int { return max(l.MaxSeats-l.SeatsUsed, 0) }

// ShortID is the id as 24 hexadecimal digits.
func (l *License) ShortID() string {
	digits := strings.ReplaceAll(l.ID, "-", "")
	return digits[max(len(digits)-24, 0):]
}

func (l *License) event(p Payload) []Event { return []Event{{l.Number.Stream(), p}} }

func (l *License) checkOpen() error {
	switch l.Ended {
	case "":
		return nil
	case StatusDeleted:
		return conflictf("", "the license is deleted, which is final")
	}
	return conflictf("", "the license is %s, which is final unless it is reinstated", l.Ended)
}

// editLicense applies a change that the vendor would call an update.
func (s *State) editLicense(stream Stream, at time.Time, change func(*License)) error {
	l := s.Licenses.edit(&s.journal, stream.License())
	if l == nil {
		return notInState("license", stream.Number)
	}
	expiry, end := l.ExpiresAt, l.GoodUntil()
	change(l)
	l.UpdatedAt, l.Warned, l.ExpiryNoted = at, l.Warned && expiry.Equal(l.ExpiresAt), l.ExpiryNoted && end.Equal(l.GoodUntil())
	return nil
}
