package native

import (
	"time"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/http/internal/wire"
	"github.com/seatledger/seatledger/internal/terms"
)

// The fields tagged omitempty are those that an analyst does not get.

type seatJSON struct {
	Number       domain.SeatNumber   `json:"number"`
	DeviceNumber domain.DeviceNumber `json:"device_number"`
	Device       string              `json:"device,omitempty"`
	domain.Details
	ActivatedAt  time.Time  `json:"activated_at"`
	LastSeenAt   time.Time  `json:"last_seen_at"`
	LapsesAt     *time.Time `json:"lapses_at"`
	OfflineUntil *time.Time `json:"offline_until"`
	Free         bool       `json:"free,omitempty"`
}

type customerJSON struct {
	ID     string                `json:"id"`
	Number domain.CustomerNumber `json:"number"`
	domain.Contact
	Licenses  int        `json:"licenses"`
	CreatedAt time.Time  `json:"created_at"`
	ErasedAt  *time.Time `json:"erased_at"`
}

func (r *request) showLicense(v *domain.View) wire.Object {
	l := &v.License
	var shown wire.Object
	shown.Add("id", l.ID)
	shown.Add("number", l.Number)
	if r.personal() {
		wire.AddUnlessZero(&shown, "key", l.Key)
		wire.AddUnlessZero(&shown, "purchase_code", l.PurchaseCode)
	}
	shown.Add("product", v.Product.Slug)
	shown.Add("plan", wire.OrNull(v.PlanSlug()))
	shown.Add("quantity", wire.OrNull(l.Quantity))
	shown.Add("status", v.Status())
	shown.Add("suspensions", append([]domain.Cause{}, l.Suspensions...))
	for _, term := range showTerms(&l.Terms) {
		shown = append(shown, r.withState(term, v)...)
	}
	shown.Add("stripe_subscription", wire.OrNull(l.Subscription))
	shown.Add("suspends_at", wire.OrNull(l.SuspendAt))
	shown.Add("test", l.Test)
	var customer *customerJSON
	if l.Customer != 0 {
		customer = new(r.showCustomer(&v.Customer))
	}
	shown.Add("customer", customer)
	for _, row := range terms.Notes {
		if note, set := row.Value(nil, &l.Notes); set && r.personal() {
			shown.Add(row.Name, note)
		}
	}
	shown.Add("created_at", l.IssuedAt)
	shown.Add("updated_at", l.UpdatedAt)
	return shown
}

// withState is a term together with the fields that say how the license stands against it.
func (r *request) withState(term wire.Field, v *domain.View) wire.Object {
	l, shown := &v.License, wire.Object{term}
	switch term.Name {
	case "max_seats":
		shown.Add("seats_used", l.SeatsUsed)
		shown.Add("seats", showAll(v.Seats, r.showSeat))
	case "term_days":
		shown.Add("started_at", wire.OrNull(l.StartedAt))
	case "grace_days":
		shown.Add("in_grace", l.InGrace(v.At))
	case "entitlements":
		shown[0].Value = v.Entitlements()
		shown.Add("own_entitlements", term.Value)
	case "meters":
		shown[0].Value = wire.Meters(v)
	}
	return shown
}

func (r *request) showSeat(d *domain.Device) seatJSON {
	shown := seatJSON{
		Number: d.Seat.Number, DeviceNumber: d.Number, Free: d.Seat.Free,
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
