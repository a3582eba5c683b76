package ipek

import (
	"cmp"
	"encoding/json"
	"strconv"
	"strings"

	"github.com/google/uuid"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/http/internal/wire"
)

const (
	apiVersion = "1.0"
	timeLayout = "2006.01.02 15:04:05 -07:00"
)

// errorReason is the protocol's word for a refusal.
type errorReason string

const (
	validationError    errorReason = "validation_error"
	unsupportedVersion errorReason = "unsupported_api_version"
	unsupportedProduct errorReason = "unsupported_product"
	invalidCode        errorReason = "invalid_code"
	alreadyActivated   errorReason = "already_activated"
	licenseExpired     errorReason = "license_expired"
	licenseDeleted     errorReason = "license_deleted"
	wrongNumber        errorReason = "wrong_number"
	notActivated       errorReason = "not_activated"
)

// refusal is an answer with the status ERROR, which is HTTP 200 and encrypted like any other.
type refusal struct {
	reason  errorReason
	details string
}

func (r *refusal) Error() string { return r.details }

// request is the one model of all three operations. Its localTime decides nothing, and is not read.
type request struct {
	Version        json.RawMessage `json:"version"`
	RequestID      string          `json:"requestId"`
	SessionID      string          `json:"sessionId"`
	HardwareID     string          `json:"hardwareId"`
	Type           string          `json:"type"`
	Email          string          `json:"email"`
	ActivationCode string          `json:"activationCode"`
	LicenseNumber  json.RawMessage `json:"licenseNumber"`

	device domain.DeviceID
}

type response struct {
	Version          json.Number          `json:"version"`
	RequestID        string               `json:"requestId"`
	Status           string               `json:"status"`
	ErrorReason      errorReason          `json:"errorReason,omitempty"`
	ErrorDetails     *string              `json:"errorDetails,omitempty"`
	LocalTime        string               `json:"localTime"`
	LicenseNumber    domain.LicenseNumber `json:"licenseNumber,omitempty"`
	LicenseXML       string               `json:"licenseXML,omitempty"`
	ActivationCode   string               `json:"activationCode,omitempty"`
	AlternativeEmail *string              `json:"alternativeEmail,omitempty"`
}

// read fills in the request as far as it can, and checks what all operations share.
func (r *request) read(text []byte, op operation) error {
	badJSON := wire.Decode(text, r)
	badID := checkGUID("requestId", &r.RequestID)
	// Another version may have another model, so its fields are not ours to judge.
	version, badVersion := numberText("version", r.Version)
	if number, _ := strconv.ParseFloat(version, 64); badVersion == nil && number != 1 {
		return &refusal{unsupportedVersion, "This server speaks version " + apiVersion + "."}
	}
	if err := cmp.Or(badJSON, badVersion, badID, checkGUID("sessionId", &r.SessionID), checkGUID("hardwareId", &r.HardwareID)); err != nil {
		return err
	}
	if r.Type != "" && !strings.EqualFold(r.Type, op.kind) {
		return domain.Invalidf("type", "must be %s on this path", op.kind)
	}
	var err error
	r.device, err = domain.ParseDevice("hardwareId", r.HardwareID)
	return cmp.Or(err, domain.CheckText("email", r.Email, domain.MaxNameLength))
}

// checkGUID trims a GUID, and blanks anything else. An answer repeats the request's
// id, and must not show blocks of a captured body that were spliced into it.
func checkGUID(field string, text *string) error {
	if *text = strings.TrimSpace(*text); uuid.Validate(*text) != nil {
		*text = ""
		return domain.Invalidf(field, "must be a GUID")
	}
	return nil
}

// numberText reads a required field that clients write as a number or as a string.
func numberText(field string, value json.RawMessage) (string, error) {
	text, err := wire.NumberOrString(field, value)
	if err != nil {
		return "", domain.Invalidf(field, "must be a number")
	}
	if text = strings.TrimSpace(text); text == "" {
		return "", domain.Invalidf(field, "is required")
	}
	return text, nil
}

func (r *request) licenseNumber() (domain.LicenseNumber, error) {
	text, err := numberText("licenseNumber", r.LicenseNumber)
	if err != nil {
		return 0, err
	}
	number, err := strconv.ParseInt(text, 10, 64)
	if err != nil {
		return 0, domain.Invalidf("licenseNumber", "must be a whole number of a sensible size")
	}
	return domain.LicenseNumber(number), nil
}
