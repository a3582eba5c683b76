package portal

import (
	"errors"
	"net/http"
	"slices"
	"strconv"
	"time"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/http/internal/web"
	"github.com/seatledger/seatledger/http/internal/wire"
	"github.com/seatledger/seatledger/projections"
)

// submit takes every form. Beside the key, "seat" asks whether to free that seat, "release" frees it, and "after" pages.
func (p *portal) submit(v *visit) (err error) {
	if err := web.CheckOrigin(v.c); err != nil {
		return err
	}
	if v.form, err = web.ReadForm(v.c); err != nil {
		return err
	}
	view, err := p.find(v)
	switch {
	case err != nil:
		return err
	case v.form.Has("release"):
		return p.release(v, &view)
	case v.form.Has("seat"):
		return p.confirm(v, &view)
	}
	return p.showLicense(v, &view)
}

var errUnknownKey = &wire.Error{Status: http.StatusNotFound, Field: "key", Message: "No license has this key. Check it for typing mistakes."}

// find returns the license of the submitted key. A deleted one is answered and counted as an unknown key is.
func (p *portal) find(v *visit) (domain.View, error) {
	key := v.form.Get("key")
	if err := domain.CheckKey("key", key); err != nil {
		return domain.View{}, err
	}
	v.Key = key
	if err := p.guesses.Admit(v.c, v.account); err != nil {
		return domain.View{}, err
	}
	want := projections.LicenseWant{Ref: domain.LicenseRef{Key: key, Via: domain.Portal}, With: projections.WithSeats}
	verdict, err := p.ledger.Look(p.guesses.Limit(v.c, v.account, key), v.account.Tenant, want, (*domain.License).Verify)
	if err == nil && !verdict.Known() {
		err = errUnknownKey
	}
	return verdict.View, err
}

// seatNumber reads a field. What is not a number is 0, which no seat has.
func (v *visit) seatNumber(field string) domain.SeatNumber {
	n, _ := strconv.ParseInt(v.form.Get(field), 10, 64)
	return domain.SeatNumber(n)
}

var errSeatGone = wire.Errorf(http.StatusNotFound, "That seat is free already.")

func (p *portal) confirm(v *visit, view *domain.View) error {
	page, n := newLicensePage(view), v.seatNumber("seat")
	i := slices.IndexFunc(page.Seats, func(s seat) bool { return s.Number == n })
	if i < 0 {
		v.Problem = errSeatGone
	}
	if i < 0 || page.ReleasesLeft == 0 || page.Seats[i].CheckedOut {
		return p.showLicense(v, view)
	}
	page.Seats = page.Seats[i : i+1]
	return p.show(v, "confirm", view.License.Number, page)
}

func (p *portal) release(v *visit, before *domain.View) error {
	call := wire.Call(v.c, v.account.Tenant, domain.KeyHolder, domain.Portal)
	after, err := p.ledger.ReleaseLost(v.c.Request.Context(), call, before.License.Key, v.seatNumber("release"))
	if refusal, refused := errors.AsType[*domain.Error](err); refused {
		if v.Problem = wire.Explain(v.c, err); refusal.Kind == domain.NotFound {
			v.Problem = errSeatGone
		}
		return p.showLicense(v, before)
	} else if err != nil {
		return err
	}
	v.Notice = "The seat is free."
	return p.showLicense(v, &after)
}

// licensePage is all that a template is told of a license. A key may be shared
// or guessed, so this holds nothing about the customer, and no notes.
type licensePage struct {
	Product             string
	Status              domain.Status
	GoodUntil           time.Time
	Floating            bool
	MaxSeats, SeatsUsed int
	Seats               []seat
	// Next is the cursor of the next page of seats, or 0.
	Next         domain.SeatNumber
	ReleasesLeft int
	// NextRelease is when there will be one again, if none is left.
	NextRelease time.Time
	WindowDays  int
}

type seat struct {
	Number           domain.SeatNumber
	Device, Computer string
	Since, LastSeen  time.Time
	// CheckedOut is whether an offline token holds the seat, which it does until OfflineUntil.
	CheckedOut   bool
	OfflineUntil time.Time
	device       domain.DeviceNumber
}

func newLicensePage(view *domain.View) licensePage {
	l := &view.License
	page := licensePage{
		Product: view.Product.Name, Status: view.Status(), GoodUntil: l.GoodUntil(), Floating: l.Floating,
		MaxSeats: l.MaxSeats, SeatsUsed: l.SeatsUsed, WindowDays: int(domain.PortalWindow / domain.Day),
	}
	page.ReleasesLeft, page.NextRelease = l.ReleasesLeft(&view.Product, view.At)
	for _, d := range view.Seats {
		page.Seats = append(page.Seats, seat{
			d.Seat.Number, d.ID, d.Seat.Details.ComputerName, d.Seat.Since, d.Seat.LastSeen, d.Seat.CheckedOut(view.At), d.Seat.OfflineUntil, d.Number,
		})
	}
	return page
}

const seatsPerPage = 100

func (p *portal) showLicense(v *visit, view *domain.View) error {
	page, after := newLicensePage(view), v.seatNumber("after")
	page.Seats = slices.DeleteFunc(page.Seats, func(s seat) bool { return s.Number <= after })
	if len(page.Seats) > seatsPerPage {
		page.Seats, page.Next = page.Seats[:seatsPerPage], page.Seats[seatsPerPage-1].Number
	}
	return p.show(v, "license", view.License.Number, page)
}

// show counts checks as signs of life. Without them, a machine in daily use could look like the lost one.
func (p *portal) show(v *visit, template string, license domain.LicenseNumber, page licensePage) error {
	devices := make([]domain.DeviceNumber, len(page.Seats))
	for i, s := range page.Seats {
		devices[i] = s.device
	}
	signs, err := p.read.LastSigns(v.c.Request.Context(), v.account.Tenant, license, devices)
	if err != nil {
		return err
	}
	for i, sign := range signs {
		if sign.After(page.Seats[i].LastSeen) {
			page.Seats[i].LastSeen = sign
		}
	}
	return v.render(template, page)
}
