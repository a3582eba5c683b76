package seatledger

import "time"

// Status says whether the app may run, and what it unlocks.
type Status struct {
	Valid bool `json:"valid"`
	// Reason says why not, for programs. It is the server's, such as "revoked", or one of
	// "not_activated", "unreachable", "bad_signature" and "clock_changed".
	Reason string `json:"reason"`
	// Detail says why not, in a sentence to show.
	Detail string `json:"detail"`
	// Offline means that the status rests on a token, which has no ExpiresAt, Floating or Meters.
	Offline bool `json:"offline"`

	Entitlements []string `json:"entitlements"`
	Plan         string   `json:"plan"`
	Tier         string   `json:"tier"`
	Trial        bool     `json:"trial"`
	Test         bool     `json:"test"`
	Floating     bool     `json:"floating"`

	// ExpiresAt and SupportExpiresAt are zero for never.
	ExpiresAt        time.Time `json:"expires_at"`
	SupportExpiresAt time.Time `json:"support_expires_at"`
	// OfflineUntil is when the stored token ends. It is zero if there is none.
	OfflineUntil time.Time `json:"offline_until"`

	Meters map[string]Meter `json:"meters"`
}

// Meter is how much of an allowance is used. Remaining includes the overage.
type Meter struct {
	Limit       int64     `json:"limit"`
	Period      string    `json:"period"`
	Overage     int64     `json:"overage"`
	Used        int64     `json:"used"`
	OverageUsed int64     `json:"overage_used"`
	Remaining   int64     `json:"remaining"`
	ResetsAt    time.Time `json:"resets_at"`
}

// The reasons that the SDK gives itself or acts on.
const (
	notActivated      = "not_activated"
	unreachable       = "unreachable"
	badSignature      = "bad_signature"
	clockChanged      = "clock_changed"
	unknownLicense    = "unknown_license"
	wrongProduct      = "wrong_product"
	versionNotCovered = "version_not_covered"
	deviceNotAllowed  = "device_not_allowed"
	expired           = "expired"
	noSeatHeld        = "no_seat_held"
)

var details = map[string]string{
	notActivated:      "The app has not been activated on this device.",
	unreachable:       "The license server could not be reached.",
	badSignature:      "The answer did not come from the license server, or was changed on the way.",
	clockChanged:      "This device's clock has been turned back. Set it right, or connect to the license server.",
	unknownLicense:    "No license has this key.",
	wrongProduct:      "The license is for another product.",
	versionNotCovered: "This version was released after the license's support ended.",
	deviceNotAllowed:  "The token is for another device.",
	expired:           "The token has expired.",
}

func refusal(reason string) Status { return Status{Reason: reason, Detail: details[reason]} }

// objection is the app's own reason to refuse a license, if any. The server is asked to judge
// the same, but a proxy could strip that from the call.
func (c *Client) objection(product string, supportExpiresAt time.Time) string {
	switch {
	case product != c.product:
		return wrongProduct
	case !supportExpiresAt.IsZero() && c.releasedAt.After(supportExpiresAt):
		return versionNotCovered
	}
	return ""
}
