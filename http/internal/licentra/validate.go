package licentra

import (
	"cmp"
	"errors"
	"net/http"
	"strings"
	"time"

	"github.com/gin-gonic/gin"

	"github.com/seatledger/seatledger/commands"
	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/http/internal/wire"
	"github.com/seatledger/seatledger/internal/throttle"
	"github.com/seatledger/seatledger/projections"
)

var refusals = map[domain.Reason]string{
	domain.UnknownLicense:    "license_not_found",
	domain.Deleted:           "license_not_found",
	domain.Suspended:         "license_not_active",
	domain.Revoked:           "license_not_active",
	domain.Refunded:          "license_not_active",
	domain.Expired:           "license_expired",
	domain.DeviceRequired:    "hwid_required",
	domain.DeviceBlacklisted: "hwid_mismatch",
	domain.TrialUsed:         "hwid_mismatch",
	domain.DeviceNotAllowed:  "hwid_mismatch",
	domain.NoSeatsFree:       "hwid_limit_reached",

	// No call of this protocol is refused for these today. Each has the nearest code, in case one comes to be.
	domain.ForeignToken:      "hwid_mismatch",
	domain.NoSeatHeld:        "hwid_mismatch",
	domain.UnknownMeter:      "license_not_active",
	domain.MeterExhausted:    "license_not_active",
	domain.OfflineNotAllowed: "license_not_active",
	domain.NoTrial:           "license_not_found",
	domain.WrongProduct:      "license_not_found",
	domain.VersionNotCovered: "license_not_active",
	domain.PlaceholderDevice: "hwid_mismatch",
}

type request struct {
	AppID      string `json:"appId"`
	APISecret  string `json:"apiSecret"`
	LicenseKey string `json:"licenseKey"`
	HWID       string `json:"hwid"`
}

// read fills the request, and returns the device that it names, if any.
func (r *request) read(c *gin.Context) (device domain.DeviceID, err error) {
	if err := wire.ReadJSON(c, r); err != nil {
		return device, err
	}
	if strings.TrimSpace(r.HWID) != "" {
		device, err = domain.ParseDevice("hwid", r.HWID)
	}
	return device, cmp.Or(domain.CheckName("appId", r.AppID), domain.CheckName("apiSecret", r.APISecret), domain.CheckKey("licenseKey", r.LicenseKey), err)
}

func (a *api) validate(c *gin.Context) error {
	var r request
	device, err := r.read(c)
	if err != nil {
		return cmp.Or(a.limitStranger(c), err)
	}
	caller, appExists, err := a.authenticate(c, &r)
	if err != nil {
		return err
	}
	if !appExists {
		return answer(c, outcome{Reason: "app_not_found"})
	}
	ref := domain.LicenseRef{Key: r.LicenseKey, Product: caller.Credential.Product, Via: domain.Licentra}
	if err := a.limitCaller(c, caller.Account, ref); err != nil {
		return err
	}
	call := wire.Call(c, caller.Tenant, caller.Credential.Number.Actor(), domain.Licentra)
	target := commands.Target{Ref: ref, Device: device, With: projections.WithSeats}
	ctx := throttle.WithMeantKeyLimit(c.Request.Context(), func(key string) error {
		ref.Key = key
		return a.limitLicense(c, caller.Account, ref)
	})
	v, err := a.ledger.Validate(ctx, caller.Account, call, target, domain.Claim{Address: c.ClientIP()})
	switch {
	case errors.Is(err, commands.ErrQuotaUsedUp):
		now := a.read.Now()
		return wire.TooMany(domain.NextMonth(now).Sub(now), "The app's monthly quota of validations is used up, so the app is now suspended.")
	case errors.Is(err, commands.ErrProductSuspended):
		return wire.Errorf(http.StatusForbidden, "The app is suspended until its monthly quota renews or is raised.")
	case err != nil:
		return err
	case v.Refusal != "":
		return answer(c, outcome{Reason: refusals[v.Refusal]})
	}
	return answer(c, outcome{Valid: true, License: showLicense(&v.View)})
}

type outcome struct {
	Valid   bool         `json:"valid"`
	Reason  string       `json:"reason,omitempty"`
	License *licenseJSON `json:"license,omitempty"`
}

func answer(c *gin.Context, data outcome) error {
	return wire.JSON(c, http.StatusOK, struct {
		Success bool    `json:"success"`
		Data    outcome `json:"data"`
	}{true, data})
}

type licenseJSON struct {
	ID         string        `json:"id"`
	Key        string        `json:"key"`
	Note       string        `json:"note"`
	Status     domain.Status `json:"status"`
	ExpiryDate *string       `json:"expiryDate"`
	HWIDLocked bool          `json:"hwidLocked"`
	HWIDLimit  int           `json:"hwidLimit"`
	HWIDs      []string      `json:"hwids"`
	CreatedAt  string        `json:"createdAt"`
	UpdatedAt  string        `json:"updatedAt"`
}

func showLicense(v *domain.View) *licenseJSON {
	l := &v.License
	shown := &licenseJSON{
		ID: l.ShortID(), Key: l.Key, Note: l.Notes.Note, Status: v.Status(),
		HWIDLocked: l.DeviceLock, HWIDLimit: l.MaxSeats, HWIDs: make([]string, len(v.Seats)),
		CreatedAt: timestamp(l.IssuedAt), UpdatedAt: timestamp(l.UpdatedAt),
	}
	if end := l.GoodUntil(); !end.IsZero() {
		shown.ExpiryDate = new(timestamp(end))
	}
	for i, seat := range v.Seats {
		shown.HWIDs[i] = seat.ID
	}
	return shown
}

func timestamp(t time.Time) string { return t.UTC().Format("2006-01-02T15:04:05.000Z") }
