package chiave

import (
	"errors"
	"net/http"
	"time"

	"github.com/gin-gonic/gin"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/http/internal/wire"
)

// license reads the license that a vendor's call names. A deleted one does not exist.
func (a *api) license(c *gin.Context, who caller, ref domain.LicenseRef) (domain.View, error) {
	v, err := a.read.License(c.Request.Context(), who.Tenant, ref)
	if rule, ok := errors.AsType[*domain.Error](err); ok && rule.Kind == domain.NotFound || v.License.Hidden() {
		return domain.View{}, errUnknownKey
	}
	return v, err
}

func (a *api) revoke(c *gin.Context, who caller) error {
	var r keyFields
	if err := wire.ReadJSON(c, &r); err != nil {
		return err
	}
	ref, err := r.ref()
	if err != nil {
		return err
	}
	v, before, err := a.ledger.Revoke(c.Request.Context(), who.call, ref, domain.Remark{})
	if _, refused := errors.AsType[*domain.Error](err); refused {
		// The license is unknown, deleted, or refunded, which Chiave calls revoked.
		if v, err = a.license(c, who, ref); err == nil && before != domain.StatusRefunded {
			err = errUnknownKey // it was issued only after the attempt
		}
	}
	if err != nil {
		return err
	}
	return wire.JSON(c, http.StatusOK, struct {
		Revoked        bool                 `json:"revoked"`
		LicenseID      domain.LicenseNumber `json:"license_id"`
		AlreadyRevoked bool                 `json:"already_revoked"`
	}{true, v.License.Number, statuses[before] == statuses[domain.StatusRevoked]})
}

type infoResponse struct {
	LicenseKey string               `json:"license_key"`
	LicenseID  domain.LicenseNumber `json:"license_id"`
	termsJSON
	ProductSlug   string           `json:"product_slug"`
	CustomerEmail *string          `json:"customer_email"`
	Activations   []activationJSON `json:"activations"`
	CreatedAt     string           `json:"created_at"`
}

type activationJSON struct {
	MachineID   string  `json:"machine_id"`
	MachineName *string `json:"machine_name"`
	ActivatedAt string  `json:"activated_at"`
	LastSeenAt  string  `json:"last_seen_at"`
	IsActive    bool    `json:"is_active"`
}

func (a *api) info(c *gin.Context, who caller) error {
	c.Header("Cache-Control", "no-store")
	v, err := a.license(c, who, domain.LicenseRef{Key: wire.Param(c, "key"), Via: domain.Chiave})
	if err != nil {
		return err
	}
	activations := make([]activationJSON, len(v.Seats))
	for i, d := range v.Seats {
		activations[i] = activationJSON{d.ID, wire.OrNull(d.Seat.Details.ComputerName), timestamp(d.Seat.Since), timestamp(d.Seat.LastSeen), d.Held()}
	}
	return wire.JSON(c, http.StatusOK, infoResponse{
		LicenseKey: v.License.Key, LicenseID: v.License.Number, termsJSON: showTerms(&v), ProductSlug: v.Product.Slug,
		CustomerEmail: wire.OrNull(v.Customer.Email), Activations: activations, CreatedAt: timestamp(v.License.IssuedAt),
	})
}

func timestamp(t time.Time) string { return t.UTC().Format("2006-01-02T15:04:05") }
