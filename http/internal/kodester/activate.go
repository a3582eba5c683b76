package kodester

import (
	"cmp"
	"crypto/rand"
	"encoding/hex"
	"strings"

	"github.com/seatledger/seatledger/commands"
	"github.com/seatledger/seatledger/domain"
)

type countsJSON struct {
	ActivationCount      int `json:"activation_count"`
	ActivationLimit      int `json:"activation_limit"`
	RemainingActivations int `json:"remaining_activations"`
}

type activationJSON struct {
	ActivationToken string `json:"activation_token"`
	ActivatedDomain string `json:"activated_domain"`
	countsJSON
}

type deactivationJSON struct {
	DeactivatedDomain string `json:"deactivated_domain"`
	countsJSON
}

func (a *api) activate(r *request) (answer, error) {
	if err := cmp.Or(required("product_id", r.productID), required("domain", r.site)); err != nil {
		return answer{}, err
	}
	claim := domain.Claim{Details: domain.Details{Version: r.version}, Address: r.c.ClientIP(), Token: newToken()}
	v, err := r.onLicense(func(t commands.Target) (domain.Verdict, error) {
		return a.ledger.Activate(r.c.Request.Context(), r.call(), t, claim)
	})
	switch {
	case err != nil:
		return answer{}, err
	case v.Refusal == domain.NoSeatsFree:
		full := limitExceeded.saying("License activation limit reached. Deactivate a domain first.")
		full.Data = showSeats(&v.View)
		return full, nil
	case v.Refusal != "":
		return refusal(v.Refusal, &v.License), nil
	}
	return success("License activated successfully.", activationJSON{v.Device.Seat.Token, v.Device.ID, showCounts(&v.License)}), nil
}

func (a *api) deactivate(r *request) (answer, error) {
	if r.site == "" {
		// Only a token can say which domain is meant.
		if r.token == "" && strings.HasPrefix(r.key, tokenPrefix) {
			r.token = r.key
		}
		if r.key = ""; r.token == "" {
			return answer{}, required("domain", r.site)
		}
	}
	v, err := r.onLicense(func(t commands.Target) (domain.Verdict, error) {
		return a.ledger.Deactivate(r.c.Request.Context(), r.call(), t)
	})
	switch {
	case err != nil:
		return answer{}, err
	case v.Refusal != "" || !v.WasHeld:
		return refusal(cmp.Or(v.Refusal, v.License.Refusal(v.At), domain.NoSeatHeld), &v.License), nil
	}
	return success("License deactivated successfully.", deactivationJSON{v.Device.ID, showCounts(&v.License)}), nil
}

func showCounts(l *domain.License) countsJSON {
	return countsJSON{l.SeatsUsed, l.MaxSeats, l.SeatsFree()}
}

func newToken() string {
	var secret [12]byte
	_, _ = rand.Read(secret[:]) // never fails
	return tokenPrefix + hex.EncodeToString(secret[:])
}
