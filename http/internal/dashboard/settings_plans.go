package dashboard

import (
	"cmp"
	"net/url"
	"slices"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/internal/terms"
)

func (d *dashboard) planRoutes() []route {
	return slices.Concat(
		page("/settings/plans", domain.Owner, listPlans),
		settingsForm("/plans/new", showNewPlan, d.createPlan),
		settingsForm("/plans/:plan/edit", showPlanEdit, d.changePlan),
		settingsForm("/plans/:plan/apply", d.previewApply, d.applyPlan),
	)
}

// findPlan returns the plan that an address names.
func (v *visit) findPlan(slug string) (*domain.PricePlan, error) {
	if plan := v.Catalog.PricePlanBySlug(slug); plan != nil {
		return plan, nil
	}
	return nil, domain.Missing("plan")
}

// listPlans also gets the plan that was just saved, so that it can offer to apply that.
func listPlans(v *visit) error {
	return v.render("settings_plans", v.Catalog.PricePlanBySlug(v.Query.Get("saved")))
}

func showNewPlan(v *visit) error {
	blank := domain.PricePlan{PlanSettings: domain.PlanSettings{Terms: domain.DefaultTerms()}}
	if product := v.Catalog.DefaultProduct(); product != nil {
		blank.Product = product.Number
	}
	return showPlanForm(v, &blank)
}

func showPlanEdit(v *visit) error {
	plan, err := v.findPlan(v.param("plan"))
	if err != nil {
		return err
	}
	return showPlanForm(v, plan)
}

func showPlanForm(v *visit, plan *domain.PricePlan) error {
	v.labelProblem()
	inputs := v.termForm(terms.Terms, &plan.Terms, nil)
	for i := range inputs {
		switch in := &inputs[i]; in.Name {
		case "max_seats":
			in.Label, in.Hint = "Seats a unit", "A buyer gets this times the quantity."
		case "expires_at":
			in.Hint = "One date for all its licenses. Most plans have none, or a term in days."
		case "term_days":
			in.Hint = "It starts at first use. A subscription ignores it, and lasts while it is paid."
		case "grace_days":
			in.Placeholder = "As the product says"
		}
	}
	return v.render("settings_plan", struct {
		*domain.PricePlan
		Inputs termForm
	}{plan, inputs})
}

// readPlan returns the change that the form asks for, given the terms that it showed.
func (v *visit) readPlan(shown domain.Terms) (func(*domain.PlanSettings), error) {
	edit, err := v.readTerms(terms.Terms, shown, domain.Notes{})
	return func(p *domain.PlanSettings) {
		p.Name, p.Retired = v.field("name"), v.Form.Has("retired")
		v.readList("stripe_prices", &p.StripePrices)
		v.readList("stripe_payment_links", &p.StripePaymentLinks)
		edit.Apply(&p.Terms, nil)
	}, cmp.Or(domain.CheckName("name", v.field("name")), err)
}

func (d *dashboard) createPlan(v *visit) error {
	plan := domain.PricePlan{Slug: v.field("slug"), PlanSettings: domain.PlanSettings{Terms: domain.DefaultTerms()}}
	product, badProduct := settingsProduct(v, "product")
	edit, err := v.readPlan(plan.Terms)
	if err = cmp.Or(badProduct, err); err != nil {
		return err
	}
	plan.Product = product
	edit(&plan.PlanSettings)
	if _, err := d.ledger.CreatePlan(v.ctx, v.call, plan); err != nil {
		return err
	}
	return v.redirect("/settings/plans", "The plan is created.")
}

func (d *dashboard) changePlan(v *visit) error {
	plan, err := v.findPlan(v.param("plan"))
	if err != nil {
		return err
	}
	edit, err := v.readPlan(plan.Terms)
	if err != nil {
		return err
	}
	if _, err := d.ledger.ChangePlan(v.ctx, v.call, plan.Slug, edit); err != nil {
		return err
	}
	return v.redirect("/settings/plans?saved="+url.QueryEscape(plan.Slug), "")
}
