package kiwicodes

import (
	"cmp"
	"net/http"
	"strings"
	"time"

	"github.com/gin-gonic/gin"

	"github.com/seatledger/seatledger/commands"
	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/http/internal/wire"
	"github.com/seatledger/seatledger/projections"
)

// status is a business status. Its code goes in the body, and is not the HTTP status.
type status struct {
	name string
	code int
}

var (
	active        = status{"Active", 200}
	alreadyActive = status{"AlreadyActive", 200}
	deactivated   = status{"Deactivated", 200}
	beat          = status{"OK", 200}
	notFound      = status{"NotFound", 501}
	disabled      = status{"Disabled", 504}
	noSeats       = status{"NoSeatsAvailable", 502}
	expired       = status{"Expired", 503}
	inactive      = status{"Inactive", 204}
)

var refusals = map[domain.Reason]status{
	domain.UnknownLicense:    notFound,
	domain.Deleted:           notFound,
	domain.Suspended:         disabled,
	domain.Revoked:           disabled,
	domain.Refunded:          disabled,
	domain.Expired:           expired,
	domain.DeviceBlacklisted: {"Blacklisted", 402},
	domain.TrialUsed:         expired,
	domain.DeviceNotAllowed:  noSeats,
	domain.NoSeatsFree:       noSeats,
	domain.NoSeatHeld:        inactive,

	// No call of this protocol is refused for these today. Each has the nearest code, in case one comes to be.
	domain.ForeignToken:      inactive,
	domain.DeviceRequired:    inactive,
	domain.UnknownMeter:      notFound,
	domain.MeterExhausted:    disabled,
	domain.OfflineNotAllowed: disabled,
	domain.NoTrial:           notFound,
	domain.WrongProduct:      notFound,
	domain.VersionNotCovered: disabled,
	domain.PlaceholderDevice: disabled,
}

type licenseRequest struct {
	LicenseKey   string `json:"licenseKey"`
	ProductCode  string `json:"productCode"`
	HardwareID   string `json:"hardwareId"`
	UserName     string `json:"userName"`
	ComputerName string `json:"computerName"`
}

// target names the device under the key, in every product.
func (r *licenseRequest) target() (commands.Target, error) {
	device, err := domain.ParseDevice("hardwareId", r.HardwareID)
	return commands.Target{Ref: domain.LicenseRef{Key: r.LicenseKey, Via: domain.Kiwicodes}, Device: device},
		cmp.Or(domain.CheckKey("licenseKey", r.LicenseKey), err)
}

func (r *licenseRequest) productTarget() (commands.Target, error) {
	target, err := r.target()
	target.Ref.ProductName = r.ProductCode
	return target, cmp.Or(err, domain.CheckName("productCode", r.ProductCode))
}

type licenseResponse struct {
	Status        string  `json:"status"`
	StatusCode    int     `json:"statusCode"`
	Description   string  `json:"description"`
	LicenseKey    string  `json:"licenseKey"`
	ProductCode   *string `json:"productCode"`
	HardwareID    string  `json:"hardwareId"`
	UserName      *string `json:"userName"`
	ComputerName  *string `json:"computerName"`
	ExpiryDate    *string `json:"expiryDate"`
	CurrentSeats  int     `json:"currentSeats"`
	MaxSeats      int     `json:"maxSeats"`
	IsFloating    bool    `json:"isFloating"`
	LastActivated *string `json:"lastActivated"`
}

// timeOrNull is text, since the encoder takes as long over two times as over all the rest.
func timeOrNull(t time.Time) *string {
	if t.IsZero() {
		return nil
	}
	return new(t.Format(time.RFC3339Nano))
}

// answer writes a verdict. granted and description apply unless it is a refusal.
func answer(c *gin.Context, httpStatus int, target commands.Target, v domain.Verdict, granted status, description string) error {
	if !v.Known() {
		v = domain.Verdict{Refusal: cmp.Or(v.Refusal, domain.Deleted)}
	}
	if v.Refusal != "" {
		granted, description = refusals[v.Refusal], v.Refusal.Explain()
	}
	return wire.JSON(c, httpStatus, &licenseResponse{
		Status: granted.name, StatusCode: granted.code, Description: description,
		LicenseKey:    cmp.Or(v.License.Key, target.Ref.Key),
		ProductCode:   wire.OrNull(cmp.Or(target.Ref.ProductName, v.Product.Name)),
		HardwareID:    target.Device.String(),
		UserName:      wire.OrNull(v.Device.Seat.Details.UserName),
		ComputerName:  wire.OrNull(v.Device.Seat.Details.ComputerName),
		ExpiryDate:    timeOrNull(v.License.GoodUntil()),
		CurrentSeats:  v.License.SeatsUsed,
		MaxSeats:      v.License.MaxSeats,
		IsFloating:    v.License.Floating,
		LastActivated: timeOrNull(v.Device.Seat.LastSeen),
	})
}

func (a *api) activate(c *gin.Context, caller *projections.Principal) error {
	var r licenseRequest
	if err := wire.ReadJSON(c, &r); err != nil {
		return err
	}
	target, err := r.productTarget()
	if err != nil {
		return err
	}
	claim := domain.Claim{Details: domain.Details{UserName: r.UserName, ComputerName: r.ComputerName}, Address: c.ClientIP()}
	v, err := a.ledger.Activate(c.Request.Context(), call(c, caller), target, claim)
	switch {
	case err != nil:
		return inOurWords(err)
	case v.Refusal != "":
		return answer(c, http.StatusConflict, target, v, status{}, "")
	case v.WasHeld:
		return answer(c, http.StatusOK, target, v, alreadyActive, "This device already holds a seat.")
	}
	return answer(c, http.StatusOK, target, v, active, "This device now holds a seat.")
}

func (a *api) check(c *gin.Context, caller *projections.Principal) error {
	query, err := wire.Query(c)
	if err != nil {
		return err
	}
	var r licenseRequest
	for name, values := range query {
		switch {
		case strings.EqualFold(name, "licenseKey"):
			r.LicenseKey = values[0]
		case strings.EqualFold(name, "productCode"):
			r.ProductCode = values[0]
		case strings.EqualFold(name, "hardwareId"):
			r.HardwareID = values[0]
		}
	}
	target, err := r.productTarget()
	if err != nil {
		return err
	}
	v, err := a.ledger.Check(c.Request.Context(), caller.Tenant, target, (*domain.License).Check)
	if err != nil {
		return err
	}
	return answer(c, http.StatusOK, target, v, active, "This device holds a seat.")
}

// readSeat reads the body of a call that names no product.
func readSeat(c *gin.Context) (commands.Target, error) {
	var r licenseRequest
	if err := wire.ReadJSON(c, &r); err != nil {
		return commands.Target{}, err
	}
	return r.target()
}

func (a *api) heartbeat(c *gin.Context, caller *projections.Principal) error {
	target, err := readSeat(c)
	if err != nil {
		return err
	}
	v, err := a.ledger.Heartbeat(c.Request.Context(), call(c, caller), target)
	if err != nil {
		return err
	}
	return answer(c, http.StatusOK, target, v, beat, "The heartbeat is on record.")
}

func (a *api) deactivate(c *gin.Context, caller *projections.Principal) error {
	target, err := readSeat(c)
	if err != nil {
		return err
	}
	v, err := a.ledger.Deactivate(c.Request.Context(), call(c, caller), target)
	if err != nil {
		return err
	}
	return answer(c, http.StatusOK, target, v, deactivated, "This device holds no seat now.")
}
