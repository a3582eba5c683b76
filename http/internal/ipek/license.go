package ipek

import (
	"github.com/seatledger/seatledger/commands"
	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/http/internal/ipek/licensexml"
	"github.com/seatledger/seatledger/http/internal/wire"
	"github.com/seatledger/seatledger/projections"
)

var refusals = map[domain.Reason]errorReason{
	domain.UnknownLicense:    invalidCode, // [api.unknown] is more exact, since it knows how the license was named
	domain.Deleted:           licenseDeleted,
	domain.Suspended:         licenseDeleted,
	domain.Revoked:           licenseDeleted,
	domain.Refunded:          licenseDeleted,
	domain.Expired:           licenseExpired,
	domain.DeviceBlacklisted: validationError,
	domain.TrialUsed:         licenseExpired,
	domain.DeviceNotAllowed:  alreadyActivated,
	domain.NoSeatsFree:       alreadyActivated,
	domain.NoSeatHeld:        notActivated,

	// No call of this protocol is refused for these today. Each has the nearest code, in case one comes to be.
	domain.ForeignToken:      validationError,
	domain.DeviceRequired:    validationError,
	domain.UnknownMeter:      validationError,
	domain.MeterExhausted:    licenseExpired,
	domain.OfflineNotAllowed: validationError,
	domain.NoTrial:           unsupportedProduct,
	domain.WrongProduct:      unsupportedProduct,
	domain.VersionNotCovered: licenseExpired,
	domain.PlaceholderDevice: validationError,
}

var (
	errUnknownCode  = &refusal{invalidCode, "No license has this activation code."}
	errWrongNumber  = &refusal{wrongNumber, "This device holds no seat of a license with this number."}
	errOtherProduct = &refusal{unsupportedProduct, "The license is for another product."}
)

// target confines a ref to the credential's product.
func (x *exchange) target(ref domain.LicenseRef) commands.Target {
	ref.Product, ref.Via = x.caller.Credential.Product, domain.IPEK
	return commands.Target{Ref: ref, Device: x.device, With: projections.WithCustomer}
}

func (x *exchange) numberTarget() (commands.Target, error) {
	number, err := x.licenseNumber()
	return x.target(domain.LicenseRef{Number: number}), err
}

func (x *exchange) call() commands.Call {
	return wire.Call(x.c, x.caller.Tenant, x.caller.Credential.Number.Actor(), domain.IPEK)
}

// unknown is the refusal for a license that the credential's product does not have. Numbers
// are guessable, so only a caller with the code or a seat is told that another product has it.
func (a *api) unknown(x *exchange, target commands.Target) error {
	target.Ref.Product, target.With = 0, 0
	v, err := a.ledger.Read().Ask(x.c.Request.Context(), x.caller.Tenant, target, (*domain.License).Check)
	byCode := target.Ref.Key != ""
	elsewhere := v.Known() && v.License.Product != x.caller.Credential.Product
	switch {
	case err != nil:
		return err
	case elsewhere && (byCode || v.WasHeld):
		return errOtherProduct
	case byCode:
		return errUnknownCode
	}
	return errWrongNumber
}

// withholdCode keeps a new code from a call that names the license by number. Whoever
// had the old code may know the number, and the ids of the license's devices too.
func withholdCode(v *domain.Verdict, target commands.Target) {
	if target.Ref.Key == "" && !v.License.KeyReplacedAt.IsZero() {
		v.License.Key = ""
	}
}

// grant answers an activation or a check.
func (a *api) grant(x *exchange, target commands.Target, v *domain.Verdict) (response, error) {
	switch {
	case v.Refusal == domain.UnknownLicense:
		return response{}, a.unknown(x, target)
	case v.Refusal == "":
		withholdCode(v, target)
		signed, err := licensexml.Sign(licensexml.Grant{Verdict: v, RequestID: x.RequestID}, x.serverKey)
		return response{LicenseNumber: v.License.Number, LicenseXML: signed}, err
	case target.Ref.Key == "" && v.Device.Number == 0 && v.Status() != domain.StatusActive:
		// The device has never shown the code, so it is not told of, say, a refund.
		return response{}, &refusal{refusals[v.Refusal], ""}
	}
	return response{}, &refusal{refusals[v.Refusal], v.Refusal.Explain()}
}

func (a *api) activate(x *exchange) (response, error) {
	if err := domain.CheckKey("activationCode", x.ActivationCode); err != nil {
		return response{}, err
	}
	target := x.target(domain.LicenseRef{Key: x.ActivationCode})
	claim := domain.Claim{Details: domain.Details{Email: x.Email}, Address: x.c.ClientIP()}
	v, err := a.ledger.Activate(x.c.Request.Context(), x.call(), target, claim)
	if err != nil {
		return response{}, err
	}
	return a.grant(x, target, &v)
}

func (a *api) check(x *exchange) (response, error) {
	target, err := x.numberTarget()
	if err != nil {
		return response{}, err
	}
	v, err := a.ledger.Check(x.c.Request.Context(), x.caller.Tenant, target, (*domain.License).Check)
	if err != nil {
		return response{}, err
	}
	return a.grant(x, target, &v)
}

func (a *api) deactivate(x *exchange) (response, error) {
	target, err := x.numberTarget()
	if err != nil {
		return response{}, err
	}
	v, err := a.ledger.Deactivate(x.c.Request.Context(), x.call(), target)
	switch {
	case err != nil:
		return response{}, err
	case !v.WasHeld:
		// The answer holds the code, so a device with no seat is told what it would be of an unknown number.
		return response{}, a.unknown(x, target)
	}
	withholdCode(&v, target)
	return response{ActivationCode: v.License.Key, AlternativeEmail: &v.Customer.Email}, nil
}
