package dashboard

import (
	"cmp"
	"time"

	"github.com/seatledger/seatledger/commands"
	"github.com/seatledger/seatledger/domain"
)

// noPlan stands for no plan in an address. No plan can have it as its slug.
const noPlan = "none"

// OfferedPlans are those that staff can put a license of a product on, or of any product if that is 0.
func (v *visit) OfferedPlans(product domain.ProductNumber) (plans []domain.PricePlan) {
	for _, plan := range v.Catalog.Tenant.Plans {
		if plan.CheckOffered(cmp.Or(product, plan.Product)) == nil {
			plans = append(plans, plan)
		}
	}
	return plans
}

// queryPlan is the plan that the query names, or nil if it names none.
func (v *visit) queryPlan() (*domain.PricePlan, error) {
	if slug := v.Query.Get("plan"); slug != "" && slug != noPlan {
		return v.findPlan(slug)
	}
	return nil, nil
}

// movePage asks for a plan, and then shows what the move would change.
type movePage struct {
	*domain.View
	// Chosen is whether the query names a plan, or none. To is nil for none.
	Chosen  bool
	To      *domain.PricePlan
	Version string
	// New are the terms after the move.
	New domain.Terms
	// TermEnds is set if the move starts a term in days at once.
	TermEnds time.Time
}

// previewMove runs the rule without recording its events.
func (d *dashboard) previewMove(v *visit) (movePage, error) {
	view, err := d.read.License(v.ctx, v.Tenant, v.licenseRef())
	p := movePage{View: &view, Chosen: v.Query.Get("plan") != "", New: view.License.Terms}
	if err != nil || !p.Chosen {
		return p, err
	}
	if p.To, err = v.queryPlan(); err != nil {
		return p, err
	}
	if p.To != nil {
		p.Version = planVersion(p.To)
		if p.To.Number != view.License.PricePlan {
			err = p.To.CheckOffered(view.License.Product)
		}
	}
	events, refused := view.License.Move(domain.Move{Plan: p.To}, &view.Product, view.Seats, view.At)
	for _, event := range events {
		switch e := event.Data.(type) {
		case *domain.LicenseChanged:
			p.New = e.New
		case *domain.LicenseStarted:
			p.TermEnds = e.ExpiresAt
		}
	}
	return p, cmp.Or(err, refused)
}

func (d *dashboard) showMove(v *visit) error {
	p, err := d.previewMove(v)
	if err != nil {
		return err
	}
	v.labelProblem()
	return v.render("license_plan", p)
}

func (d *dashboard) move(v *visit) error {
	p, err := d.previewMove(v)
	slug, notice := "", "The license is on no plan now, and keeps its terms."
	switch {
	case err != nil:
		return err
	case !p.Chosen:
		return domain.Invalidf("plan", "must be one from the list")
	case p.To != nil:
		if err := v.checkPreviewed(p.To); err != nil {
			return err
		}
		slug, notice = p.To.Slug, "The license has the plan’s terms."
	}
	if _, err := d.ledger.ChangeLicense(v.ctx, v.call, v.licenseRef(), commands.LicenseEdit{Plan: &slug, Why: v.remark()}); err != nil {
		return err
	}
	return v.redirect("/licenses/"+p.License.ID, notice)
}
