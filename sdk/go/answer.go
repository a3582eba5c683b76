package seatledger

import "time"

// answer is the body of a signed answer.
type answer struct {
	Valid                      bool
	Reason, Detail             string
	Action, Key, Device, Nonce string
	Meter                      string
	Amount                     int64
	At                         time.Time
	Token                      string

	License struct {
		ID, Product, Plan, Tier string
		Floating, Trial, Test   bool
		Entitlements            []string
		Meters                  map[string]Meter
		ExpiresAt               time.Time `json:"expires_at"`
		SupportExpiresAt        time.Time `json:"support_expires_at"`
	}
	Seat struct {
		LeaseSeconds int64 `json:"lease_seconds"`
	}
}

// repeats keeps a true answer to one question from passing for the answer to another.
func (a *answer) repeats(q question) bool {
	return a.Action == q.action && a.Device == q.Device && a.Nonce == q.Nonce && a.Meter == q.Meter &&
		(a.Key == q.Key || q.action == "trial") && (q.Amount == nil || a.Amount == *q.Amount)
}

func (c *Client) statusOf(a *answer) Status {
	l := a.License
	// Any version may give its seat up.
	if reason := c.objection(l.Product, l.SupportExpiresAt); a.Valid && a.Action != "deactivate" && reason != "" {
		s := refusal(reason)
		s.SupportExpiresAt = l.SupportExpiresAt
		return s
	}
	s := Status{Valid: a.Valid, Reason: a.Reason, Detail: a.Detail, Plan: l.Plan, Tier: l.Tier, Trial: l.Trial, Test: l.Test,
		Floating: l.Floating, ExpiresAt: l.ExpiresAt, SupportExpiresAt: l.SupportExpiresAt, Meters: l.Meters}
	// An app that looks only at entitlements must not be unlocked by a revoked license.
	if s.Valid {
		s.Entitlements = l.Entitlements
	}
	return s
}

// endsTokens reports a refusal of the license or its seat, as opposed to one of this call only.
// It lists the latter, so that a reason which a later server adds does end them.
func (a *answer) endsTokens() bool {
	switch a.Reason {
	case "", "meter_exhausted", "unknown_meter", "offline_not_allowed", "no_trial", versionNotCovered, wrongProduct:
		return false
	}
	return true
}
