package kodester

import (
	"time"

	"github.com/seatledger/seatledger/commands"
	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/http/internal/wire"
)

type licenseJSON struct {
	Valid        bool                   `json:"valid"`
	LicenseKey   string                 `json:"license_key"`
	LicenseType  string                 `json:"license_type"`
	ProductID    domain.ProductNumber   `json:"product_id"`
	ProductName  string                 `json:"product_name"`
	BuyerID      *domain.CustomerNumber `json:"buyer_id"`
	BuyerName    *string                `json:"buyer_name"`
	PurchaseDate *time.Time             `json:"purchase_date"`
	seatsJSON
	SupportExpires *time.Time `json:"support_expires"`
	IsRefunded     bool       `json:"is_refunded"`
}

type seatsJSON struct {
	ActivatedDomains []string `json:"activated_domains"`
	ActivationLimit  int      `json:"activation_limit"`
	ActivationCount  int      `json:"activation_count"`
}

type infoJSON struct {
	licenseJSON
	Installations []installationJSON `json:"installations"`
}

type installationJSON struct {
	Domain      string     `json:"domain"`
	Version     *string    `json:"version"`
	ActivatedAt *time.Time `json:"activated_at"`
}

func (a *api) verify(r *request) (answer, error) {
	if err := required("product_id", r.productID); err != nil {
		return answer{}, err
	}
	v, err := r.onLicense(a.asker(r))
	if err != nil || v.Refusal != "" {
		return refusal(v.Refusal, &v.License), err
	}
	return success("", showLicense(&v.View)), nil
}

// info is the one endpoint that describes a refunded license rather than refuse it.
func (a *api) info(r *request) (answer, error) {
	// It is about all the installations, so the caller's own domain matters only to a token.
	v, err := r.onLicense(func(t commands.Target) (domain.Verdict, error) {
		if t.Ref.Token == "" {
			t.Device = domain.DeviceID{}
		}
		return a.asker(r)(t)
	})
	if err != nil || v.Refusal != "" && v.Refusal != domain.Refunded {
		return refusal(v.Refusal, &v.License), err
	}
	info := infoJSON{showLicense(&v.View), make([]installationJSON, len(v.Seats))}
	for i, d := range v.Seats {
		info.Installations[i] = installationJSON{d.ID, wire.OrNull(d.Seat.Details.Version), showTime(d.Seat.Since)}
	}
	return success("", info), nil
}

// asker verifies a target in the caller's tenant.
func (a *api) asker(r *request) func(commands.Target) (domain.Verdict, error) {
	return func(t commands.Target) (domain.Verdict, error) {
		return a.ledger.Check(r.c.Request.Context(), r.caller.Tenant, t, (*domain.License).Verify)
	}
}

func showLicense(v *domain.View) licenseJSON {
	l := &v.License
	return licenseJSON{
		Valid: v.Status() == domain.StatusActive, IsRefunded: v.Status() == domain.StatusRefunded,
		LicenseKey: l.Key, LicenseType: showType(l), ProductID: l.Product, ProductName: v.Product.Name,
		BuyerID: wire.OrNull(l.Customer), BuyerName: wire.OrNull(v.Customer.Name),
		PurchaseDate: showTime(l.IssuedAt), SupportExpires: showTime(l.SupportExpiresAt), seatsJSON: showSeats(v),
	}
}

func showSeats(v *domain.View) seatsJSON {
	seats := seatsJSON{make([]string, len(v.Seats)), v.License.MaxSeats, v.License.SeatsUsed}
	for i, d := range v.Seats {
		seats.ActivatedDomains[i] = d.ID
	}
	return seats
}

// showType hides a label that names a plan, which means nothing to these clients.
func showType(l *domain.License) string {
	if l.Type == "" || l.LabeledPlan() != "" {
		return "regular"
	}
	return l.Type
}

func showTime(t time.Time) *time.Time {
	if t.IsZero() {
		return nil
	}
	return new(t.UTC().Truncate(time.Second))
}
