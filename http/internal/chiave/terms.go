package chiave

import (
	"cmp"
	"strings"
	"time"

	"github.com/seatledger/seatledger/domain"
)

var statuses = map[domain.Status]string{
	domain.StatusActive:    "ACTIVE",
	domain.StatusSuspended: "SUSPENDED",
	domain.StatusExpired:   "EXPIRED",
	domain.StatusRevoked:   "REVOKED",
	domain.StatusRefunded:  "REVOKED",
}

// termsJSON is what both validation and info say of a license.
type termsJSON struct {
	Status          string  `json:"status"`
	Tier            string  `json:"tier"`
	LicenseType     string  `json:"license_type"`
	ExpirationDate  *string `json:"expiration_date"`
	ActivationCount int     `json:"activation_count"`
	MaxActivations  int     `json:"max_activations"`
	CanActivate     bool    `json:"can_activate"`
}

func showTerms(v *domain.View) termsJSON {
	l := &v.License
	return termsJSON{
		Status: statuses[v.Status()], Tier: cmp.Or(l.Tier, "STANDARD"), LicenseType: strings.ToUpper(string(l.Plan())),
		ExpirationDate: expirationDate(l), ActivationCount: l.SeatsUsed, MaxActivations: l.MaxSeats, CanActivate: l.Admits(domain.Device{}, v.At) == "",
	}
}

func expirationDate(l *domain.License) *string {
	if l.ExpiresAt.IsZero() {
		return nil
	}
	return new(l.GoodUntil().UTC().Format(time.DateOnly))
}
