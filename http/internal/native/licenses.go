package native

import (
	"net/http"
	"slices"

	"github.com/seatledger/seatledger/commands"
	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/http/internal/wire"
	"github.com/seatledger/seatledger/internal/terms"
	"github.com/seatledger/seatledger/projections"
)

type licensesJSON struct {
	Licenses []wire.Object         `json:"licenses"`
	Next     *domain.LicenseNumber `json:"next"`
}

func (r *request) licenseRef() domain.LicenseRef { return domain.LicenseRef{ID: r.param("id")} }

func (a *api) listLicenses(r *request) (any, error) {
	limit := r.limit()
	filter := projections.LicenseFilter{
		Key: r.personalFilter("key"), Email: r.personalFilter("email"), Device: r.personalFilter("device"),
		CustomerID: r.query.Get("customer"), Status: domain.Status(r.query.Get("status")),
		After: domain.LicenseNumber(r.cursor("after")), Limit: limit + 1,
	}
	if filter.Status != "" && !slices.Contains(domain.Statuses(), filter.Status) {
		r.reject(http.StatusBadRequest, "status", "must be active, suspended, expired, revoked, refunded or deleted")
	}
	if r.badQuery != nil {
		return nil, r.badQuery
	}
	var err error
	if filter.Product, err = a.product(r, r.query.Get("product")); err != nil {
		return nil, err
	}
	views, err := a.read.Licenses(r.ctx, r.account.Tenant, filter)
	var answer licensesJSON
	answer.Licenses, answer.Next = page(views, limit, r.showLicense, func(v *domain.View) domain.LicenseNumber { return v.License.Number })
	return answer, err
}

func (a *api) changeLicense(r *request) (any, error) {
	var body struct {
		Customer contactFields `json:"customer"`
		domain.Remark
	}
	given, err := r.decodeTerms(terms.All, &body)
	if err != nil {
		return nil, err
	}
	edit, err := given.edit()
	if err != nil {
		return nil, err
	}
	return r.license(a.ledger.ChangeLicense(r.ctx, r.call, r.licenseRef(),
		commands.LicenseEdit{Edit: edit.Apply, Contact: commands.ContactEdit(body.Customer), Why: body.Remark}))
}

func (a *api) giveSeat(r *request) (any, error) {
	var body seatFields
	if err := r.decode(&body); err != nil {
		return nil, err
	}
	order, err := body.order()
	if err != nil {
		return nil, err
	}
	return r.license(a.ledger.GiveSeat(r.ctx, r.call, r.licenseRef(), order))
}

// action is the body of the routes that do one thing to a license.
type action struct {
	domain.Remark
	Cause domain.Cause `json:"cause"`
	Days  int          `json:"days"`
}

func (a *api) act(do func(*request, action) (domain.View, error)) func(*request) (any, error) {
	return func(r *request) (any, error) {
		body := action{Remark: domain.Remark{Reason: r.query.Get("reason")}}
		if err := r.decode(&body); err != nil {
			return nil, err
		}
		return r.license(do(r, body))
	}
}

func (a *api) suspend(r *request, body action) (domain.View, error) {
	return a.ledger.Suspend(r.ctx, r.call, r.licenseRef(), domain.ByHand, body.Remark)
}

func (a *api) resume(r *request, body action) (domain.View, error) {
	return a.ledger.Resume(r.ctx, r.call, r.licenseRef(), body.Cause, body.Remark)
}

func (a *api) renew(r *request, body action) (domain.View, error) {
	return a.ledger.Renew(r.ctx, r.call, r.licenseRef(), body.Days, body.Remark)
}

func (a *api) revoke(r *request, body action) (domain.View, error) {
	view, _, err := a.ledger.Revoke(r.ctx, r.call, r.licenseRef(), body.Remark)
	return view, err
}

func (a *api) refund(r *request, body action) (domain.View, error) {
	return a.ledger.Refund(r.ctx, r.call, r.licenseRef(), body.Remark)
}

func (a *api) delete(r *request, body action) (domain.View, error) {
	return a.ledger.Delete(r.ctx, r.call, r.licenseRef(), body.Remark)
}

func (a *api) release(r *request, body action) (_ domain.View, err error) {
	var device domain.DeviceID
	if text := r.param("device"); text != "" {
		if device, err = domain.ParseDevice("device", text); err != nil {
			return domain.View{}, err
		}
	}
	return a.ledger.Release(r.ctx, r.call, r.licenseRef(), device, body.Remark)
}
