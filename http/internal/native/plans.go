package native

import (
	"cmp"
	"errors"
	"reflect"
	"strings"

	"github.com/seatledger/seatledger/commands"
	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/http/internal/wire"
	"github.com/seatledger/seatledger/internal/terms"
)

type planFields struct {
	Name               *string   `json:"name"`
	StripePrices       *[]string `json:"stripe_prices"`
	StripePaymentLinks *[]string `json:"stripe_payment_links"`
	Retired            *bool     `json:"retired"`
	// Slug and Product are fixed once the plan exists.
	Slug    string `json:"slug"`
	Product string `json:"product"`
}

// decodePlan returns the body, and the change to a plan's settings that it asks for.
func (r *request) decodePlan() (body planFields, edit func(*domain.PlanSettings), _ error) {
	given, err := r.decodeTerms(terms.Terms, &body)
	if err != nil {
		return body, nil, err
	}
	termsEdit, err := given.edit()
	return body, func(p *domain.PlanSettings) {
		wire.Set(&p.Name, body.Name)
		wire.Set(&p.StripePrices, body.StripePrices)
		wire.Set(&p.StripePaymentLinks, body.StripePaymentLinks)
		wire.Set(&p.Retired, body.Retired)
		termsEdit.Apply(&p.Terms, nil)
	}, err
}

func (r *request) showPlan(p *domain.PricePlan) wire.Object {
	var shown wire.Object
	shown.Add("slug", p.Slug)
	shown.Add("name", p.Name)
	shown.Add("number", p.Number)
	shown.Add("product", r.account.Catalog.Product(p.Product).Slug)
	shown = append(shown, showTerms(&p.Terms)...)
	shown.Add("stripe_prices", append([]string{}, p.StripePrices...))
	shown.Add("stripe_payment_links", append([]string{}, p.StripePaymentLinks...))
	shown.Add("retired", p.Retired)
	shown.Add("created_at", p.CreatedAt)
	return shown
}

// plan finds the plan that a request's field or filter names, in a fresh catalog. An empty slug names none, which is nil.
func (a *api) plan(r *request, slug string) (_ *domain.PricePlan, err error) {
	if slug == "" {
		return nil, nil
	}
	catalog, err := a.read.Catalog(r.ctx, r.account.Tenant)
	if err != nil {
		return nil, err
	}
	r.account.Catalog = catalog
	if p := catalog.PricePlanBySlug(slug); p != nil {
		return p, nil
	}
	return nil, domain.Invalidf("plan", "is not the slug of any plan")
}

func (a *api) planNumber(r *request, slug string) (domain.PlanNumber, error) {
	p, err := a.plan(r, slug)
	if p == nil {
		return 0, err
	}
	return p.Number, nil
}

func (a *api) planInPath(r *request) (*domain.PricePlan, error) {
	p, err := a.plan(r, r.param("plan"))
	if _, unknown := errors.AsType[*domain.Error](err); unknown {
		err = domain.Missing("plan")
	}
	return p, err
}

func (a *api) createPlan(r *request) (any, error) {
	body, edit, err := r.decodePlan()
	if err = cmp.Or(err, domain.CheckName("product", body.Product)); err != nil {
		return nil, err
	}
	p := domain.PricePlan{Slug: body.Slug, PlanSettings: domain.PlanSettings{Terms: domain.DefaultTerms()}}
	edit(&p.PlanSettings)
	if p.Product, err = a.product(r, body.Product); err == nil {
		p, err = a.ledger.CreatePlan(r.ctx, r.call, p)
	}
	if err != nil {
		return nil, err
	}
	return r.showPlan(&p), nil
}

func (a *api) listPlans(r *request) (_ any, err error) {
	if r.account.Catalog, err = a.read.Catalog(r.ctx, r.account.Tenant); err != nil {
		return nil, err
	}
	return struct {
		Plans []wire.Object `json:"plans"`
	}{showAll(r.account.Catalog.Tenant.Plans, r.showPlan)}, nil
}

func (a *api) getPlan(r *request) (any, error) {
	p, err := a.planInPath(r)
	if err != nil {
		return nil, err
	}
	return r.showPlan(p), nil
}

func (a *api) changePlan(r *request) (any, error) {
	body, edit, err := r.decodePlan()
	if err != nil {
		return nil, err
	}
	p, err := a.planInPath(r)
	switch {
	case err != nil:
		return nil, err
	case body.Slug != "" && !strings.EqualFold(body.Slug, p.Slug):
		return nil, domain.Invalidf("slug", "cannot be changed")
	case body.Product != "" && !strings.EqualFold(body.Product, r.account.Catalog.Product(p.Product).Slug):
		return nil, domain.Invalidf("product", "cannot be changed; create a plan for the other product")
	}
	changed, err := a.ledger.ChangePlan(r.ctx, r.call, p.Slug, edit)
	if err != nil {
		return nil, err
	}
	return r.showPlan(&changed), nil
}

type appliedJSON struct {
	License       string               `json:"license"`
	LicenseNumber domain.LicenseNumber `json:"license_number"`
	// Old and New have only the terms that differ.
	Old wire.Object `json:"old"`
	New wire.Object `json:"new"`
}

func showApplied(a *commands.AppliedTo) appliedJSON {
	shown := appliedJSON{License: a.License.ID, LicenseNumber: a.License.Number}
	was := showTerms(&a.License.Terms)
	for i, term := range showTerms(&a.New) {
		if !reflect.DeepEqual(term, was[i]) {
			shown.Old, shown.New = append(shown.Old, was[i]), append(shown.New, term)
		}
	}
	return shown
}

func (a *api) applyPlan(r *request) (any, error) {
	var body struct {
		DryRun bool `json:"dry_run"`
		domain.Remark
	}
	// A dry run that is asked for in the query must not be taken for the real thing.
	inQuery := r.query.Has("dry_run") && r.flag("dry_run", true)
	if err := cmp.Or(r.decode(&body), r.badQuery); err != nil {
		return nil, err
	}
	r.takeTime()
	dryRun := body.DryRun || inQuery
	applied, err := a.ledger.ApplyPlan(r.ctx, r.call, r.param("plan"), body.Remark, dryRun)
	return struct {
		DryRun    bool          `json:"dry_run"`
		Changed   int           `json:"changed"`
		Unchanged int           `json:"unchanged"`
		Examples  []appliedJSON `json:"examples"`
	}{dryRun, applied.Changed, applied.Unchanged, showAll(applied.Examples, showApplied)}, err
}
