package chiave

import (
	"cmp"
	"context"
	"net/http"
	"strings"

	"github.com/gin-gonic/gin"

	"github.com/seatledger/seatledger/commands"
	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/http/internal/wire"
)

// checkKnown passes on a lookup's error, and refuses a key that names no license.
// A deleted license is treated alike, so that nothing tells the two apart.
func checkKnown(v *domain.Verdict, err error) error {
	if err == nil && !v.Known() {
		return errUnknownKey
	}
	return err
}

func (a *api) validate(c *gin.Context, who caller) error {
	var r struct {
		keyFields
		ProductSlug string `json:"product_slug"`
	}
	if err := wire.ReadJSON(c, &r); err != nil {
		return err
	}
	ctx := c.Request.Context()
	ref, err := r.ref()
	if err == nil && strings.TrimSpace(r.ProductSlug) != "" {
		ref.Product, err = a.productNumber(ctx, who, r.ProductSlug)
	}
	if err != nil {
		return err
	}
	v, err := a.ledger.Check(a.guesses.Limit(c, who.Account, ref.Key), who.Tenant, commands.Target{Ref: ref}, (*domain.License).Verify)
	if err := checkKnown(&v, err); err != nil {
		return err
	}
	return wire.JSON(c, http.StatusOK, struct {
		Valid bool `json:"valid"`
		termsJSON
	}{v.Refusal == "", showTerms(&v.View)})
}

// productNumber rereads the catalog before it says no, since another server may just have created the product.
func (a *api) productNumber(ctx context.Context, who caller, slug string) (domain.ProductNumber, error) {
	if p := who.Catalog.ProductBySlug(slug); p != nil {
		return p.Number, nil
	}
	catalog, err := a.read.Catalog(ctx, who.Tenant)
	if err != nil {
		return 0, err
	}
	if p := catalog.ProductBySlug(slug); p != nil {
		return p.Number, nil
	}
	return 0, errUnknownProduct
}

// machineFields are the part of a request that names a machine under a license.
type machineFields struct {
	keyFields
	MachineID string `json:"machine_id"`
}

func (f machineFields) target() (commands.Target, error) {
	ref, badKey := f.ref()
	device, badMachine := domain.ParseDevice("machine_id", f.MachineID)
	return commands.Target{Ref: ref, Device: device}, cmp.Or(badKey, required("machine_id", f.MachineID), badMachine)
}

func (a *api) activate(c *gin.Context, who caller) error {
	var r struct {
		machineFields
		MachineName string `json:"machine_name"`
	}
	if err := wire.ReadJSON(c, &r); err != nil {
		return err
	}
	target, err := r.target()
	if err = cmp.Or(err, domain.CheckText("machine_name", r.MachineName, domain.MaxNameLength)); err != nil {
		return err
	}
	claim := domain.Claim{Details: domain.Details{ComputerName: r.MachineName}, Address: c.ClientIP()}
	v, err := a.ledger.Activate(a.guesses.Limit(c, who.Account, target.Ref.Key), who.call, target, claim)
	if err := checkKnown(&v, err); err != nil {
		return err
	}
	if v.Refusal != "" {
		return wire.Errorf(http.StatusForbidden, "%s", v.Refusal.Explain())
	}
	return wire.JSON(c, http.StatusOK, struct {
		Activated    bool              `json:"activated"`
		ActivationID domain.SeatNumber `json:"activation_id"`
		Reactivated  bool              `json:"reactivated"`
	}{true, v.Device.Seat.Number, v.WasHeld})
}

func (a *api) deactivate(c *gin.Context, who caller) error {
	var r machineFields
	if err := wire.ReadJSON(c, &r); err != nil {
		return err
	}
	target, err := r.target()
	if err != nil {
		return err
	}
	v, err := a.ledger.Deactivate(a.guesses.Limit(c, who.Account, target.Ref.Key), who.call, target)
	if err := checkKnown(&v, err); err != nil {
		return err
	}
	return wire.JSON(c, http.StatusOK, struct {
		Deactivated bool `json:"deactivated"`
	}{true})
}
