package client

import (
	"net/http"
	"time"

	"github.com/seatledger/seatledger/commands"
	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/http/internal/wire"
)

type answer struct {
	Valid  bool          `json:"valid"`
	Reason domain.Reason `json:"reason,omitempty"`
	Detail string        `json:"detail,omitempty"`
	Action string        `json:"action"`
	Key    string        `json:"key,omitempty"`
	Device string        `json:"device"`
	Nonce  string        `json:"nonce,omitempty"`
	At     time.Time     `json:"at"`

	License *licenseJSON `json:"license,omitempty"`
	Seat    *seatJSON    `json:"seat,omitempty"`

	Meter  string `json:"meter,omitempty"`
	Amount int64  `json:"amount,omitempty"`

	Token          string    `json:"token,omitempty"`
	TokenExpiresAt time.Time `json:"token_expires_at,omitzero"`
}

type licenseJSON struct {
	ID           string                `json:"id"`
	Product      string                `json:"product"`
	Status       domain.Status         `json:"status"`
	MaxSeats     int                   `json:"max_seats"`
	SeatsUsed    int                   `json:"seats_used"`
	Floating     bool                  `json:"floating"`
	Trial        bool                  `json:"trial"`
	Tier         *string               `json:"tier"`
	ExpiresAt    *time.Time            `json:"expires_at"`
	GoodUntil    *time.Time            `json:"good_until"`
	InGrace      bool                  `json:"in_grace"`
	Entitlements []string              `json:"entitlements"`
	Meters       map[string]wire.Meter `json:"meters"`

	Plan             *string    `json:"plan"`
	Test             bool       `json:"test"`
	SupportExpiresAt *time.Time `json:"support_expires_at"`
}

type seatJSON struct {
	ActivatedAt  time.Time  `json:"activated_at"`
	LeaseSeconds *int       `json:"lease_seconds"`
	LapsesAt     *time.Time `json:"lapses_at"`
}

// answerTo turns the result of a command or a check into a handler's.
func answerTo(v domain.Verdict, err error) (answer, error) {
	if !v.Known() {
		v = domain.Verdict{Refusal: domain.UnknownLicense}
	}
	l := &v.License
	a := answer{Valid: v.Refusal == "", Reason: v.Refusal, Detail: v.Refusal.Explain(), Key: l.Key, At: v.At}
	if l.Number != 0 {
		a.License = &licenseJSON{
			ID: l.ID, Product: v.Product.Slug, Status: v.Status(), MaxSeats: l.MaxSeats, SeatsUsed: l.SeatsUsed, Floating: l.Floating,
			Trial: l.Trial, Tier: wire.OrNull(l.Tier), ExpiresAt: wire.OrNull(l.ExpiresAt), GoodUntil: wire.OrNull(l.GoodUntil()),
			InGrace: l.InGrace(v.At), Entitlements: v.Entitlements(), Meters: wire.Meters(&v.View),
			Plan: wire.OrNull(v.PlanSlug()), Test: l.Test, SupportExpiresAt: wire.OrNull(l.SupportExpiresAt),
		}
	}
	if seat := v.Device.Seat; v.Device.Held() {
		a.Seat = &seatJSON{seat.Since, wire.OrNull(seat.Lease), wire.OrNull(seat.Deadline)}
	}
	return a, err
}

func answerWithToken(checkout commands.Checkout, err error) (answer, error) {
	a, err := answerTo(checkout.Verdict, err)
	a.Token, a.TokenExpiresAt = checkout.Token, checkout.Until
	return a, err
}

// status is 200 for a check of a known license, since "no" is as good an answer to a question as "yes".
func (a *answer) status() int {
	switch {
	case a.Reason == domain.UnknownLicense || a.Reason == domain.UnknownMeter || a.Reason == domain.NoTrial:
		return http.StatusNotFound
	case a.Valid || a.Action == "check":
		return http.StatusOK
	}
	return http.StatusConflict
}
