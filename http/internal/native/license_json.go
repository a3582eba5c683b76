package native

import (
	"time"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/http/internal/wire"
)

// The fields tagged omitempty are those that an analyst does not get.

type licenseJSON struct {
	ID               string                `json:"id"`
	Number           domain.LicenseNumber  `json:"number"`
	Key              string                `json:"key,omitempty"`
	PurchaseCode     string                `json:"purchase_code,omitempty"`
	Product          string                `json:"product"`
	Status           domain.Status         `json:"status"`
	Suspensions      []domain.Cause        `json:"suspensions"`
	MaxSeats         int                   `json:"max_seats"`
	SeatsUsed        int                   `json:"seats_used"`
	Seats            []seatJSON            `json:"seats"`
	Floating         bool                  `json:"floating"`
	DeviceLock       bool                  `json:"device_lock"`
	FixedDevices     bool                  `json:"fixed_devices"`
	ExpiresAt        *time.Time            `json:"expires_at"`
	TermDays         int                   `json:"term_days"`
	StartedAt        *time.Time            `json:"started_at"`
	GraceDays        int                   `json:"grace_days"`
	InGrace          bool                  `json:"in_grace"`
	Trial            bool                  `json:"trial"`
	Entitlements     []string              `json:"entitlements"`
	OwnEntitlements  []string              `json:"own_entitlements"`
	Meters           map[string]wire.Meter `json:"meters"`
	SupportExpiresAt *time.Time            `json:"support_expires_at"`
	Tier             *string               `json:"tier"`
	LicenseType      *string               `json:"license_type"`
	Customer         *customerJSON         `json:"customer"`
	domain.Notes
	CreatedAt time.Time `json:"created_at"`
	UpdatedAt time.Time `json:"updated_at"`
}

type seatJSON struct {
	Number       domain.SeatNumber   `json:"number"`
	DeviceNumber domain.DeviceNumber `json:"device_number"`
	Device       string              `json:"device,omitempty"`
	domain.Details
	ActivatedAt  time.Time  `json:"activated_at"`
	LastSeenAt   time.Time  `json:"last_seen_at"`
	LapsesAt     *time.Time `json:"lapses_at"`
	OfflineUntil *time.Time `json:"offline_until"`
}

type customerJSON struct {
	ID     string                `json:"id"`
	Number domain.CustomerNumber `json:"number"`
	domain.Contact
	Licenses  int        `json:"licenses"`
	CreatedAt time.Time  `json:"created_at"`
	ErasedAt  *time.Time `json:"erased_at"`
}

func (r *request) showLicense(v *domain.View) licenseJSON {
	l := &v.License
	shown := licenseJSON{
		ID: l.ID, Number: l.Number, Product: v.Product.Slug, Status: v.Status(), Suspensions: append([]domain.Cause{}, l.Suspensions...),
		MaxSeats: l.MaxSeats, SeatsUsed: l.SeatsUsed, Seats: showAll(v.Seats, r.showSeat),
		Floating: l.Floating, DeviceLock: l.DeviceLock, FixedDevices: l.FixedDevices,
		ExpiresAt: wire.OrNull(l.ExpiresAt), SupportExpiresAt: wire.OrNull(l.SupportExpiresAt),
		TermDays: l.TermDays, StartedAt: wire.OrNull(l.StartedAt), GraceDays: l.GraceDays, InGrace: l.InGrace(v.At), Trial: l.Trial,
		Entitlements: v.Entitlements(), OwnEntitlements: append([]string{}, l.Entitlements...), Meters: wire.Meters(v),
		Tier: wire.OrNull(l.Tier), LicenseType: wire.OrNull(l.Type), CreatedAt: l.IssuedAt, UpdatedAt: l.UpdatedAt,
	}
	if l.Customer != 0 {
		shown.Customer = new(r.showCustomer(&v.Customer))
	}
	if r.personal() {
		shown.Key, shown.PurchaseCode, shown.Notes = l.Key, l.PurchaseCode, l.Notes
	}
	return shown
}

func (r *request) showSeat(d *domain.Device) seatJSON {
	shown := seatJSON{
		Number: d.Seat.Number, DeviceNumber: d.Number,
		ActivatedAt: d.Seat.Since, LastSeenAt: d.Seat.LastSeen, LapsesAt: wire.OrNull(d.Seat.Deadline), OfflineUntil: wire.OrNull(d.Seat.OfflineUntil),
	}
	if r.personal() {
		shown.Device, shown.Details = d.ID, d.Seat.Details
	}
	return shown
}

func (r *request) showCustomer(c *domain.Customer) customerJSON {
	shown := customerJSON{ID: c.ID, Number: c.Number, Licenses: c.Licenses, CreatedAt: c.CreatedAt, ErasedAt: wire.OrNull(c.ErasedAt)}
	if r.personal() {
		shown.Contact = c.Contact
	}
	return shown
}

// license turns the result of a command or a query into a handler's.
func (r *request) license(v domain.View, err error) (any, error) {
	return r.showLicense(&v), err
}
