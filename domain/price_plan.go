package domain

import (
	"cmp"
	"slices"
	"strings"
	"time"
)

// PlanNumber names a price plan.
type PlanNumber int64

// PricePlan is a named set of terms for a product. A license copies the terms, so editing the plan changes none.
type PricePlan struct {
	Number    PlanNumber    `json:"number"`
	Slug      string        `json:"slug"`
	Product   ProductNumber `json:"product"`
	CreatedAt time.Time     `json:"created_at"`
	PlanSettings
}

// PlanSettings are what can change about a plan.
type PlanSettings struct {
	Name string `json:"name"`
	// Terms has the seats of one unit bought.
	Terms              Terms    `json:"terms"`
	StripePrices       []string `json:"stripe_prices,omitempty"`
	StripePaymentLinks []string `json:"stripe_payment_links,omitempty"`
	// Retired keeps staff from putting more licenses on the plan. Whoever still pays for it gets it.
	Retired bool `json:"retired,omitempty"`
}

// PlanCreated adds a plan.
type PlanCreated struct {
	Plan     PlanNumber    `json:"plan"`
	Slug     string        `json:"slug"`
	Product  ProductNumber `json:"product"`
	Settings PlanSettings  `json:"settings"`
}

// PlanChanged replaces a plan's settings.
type PlanChanged struct {
	Plan PlanNumber   `json:"plan"`
	Old  PlanSettings `json:"old"`
	New  PlanSettings `json:"new"`
}

var (
	_ = define[PlanCreated]("plan.created")
	_ = define[PlanChanged]("plan.changed")
)

// PricePlan returns the plan with this number, or nil.
func (c *Catalog) PricePlan(n PlanNumber) *PricePlan {
	return find(c.Tenant.Plans, func(p *PricePlan) bool { return p.Number == n })
}

// PricePlanBySlug returns the plan with this slug, or nil.
func (c *Catalog) PricePlanBySlug(slug string) *PricePlan {
	slug = strings.TrimSpace(slug)
	return find(c.Tenant.Plans, func(p *PricePlan) bool { return strings.EqualFold(p.Slug, slug) })
}

// PricePlanSoldAs returns the plan that a Stripe price or payment link is mapped to, or nil.
func (c *Catalog) PricePlanSoldAs(id string) *PricePlan {
	return find(c.Tenant.Plans, func(p *PricePlan) bool {
		return slices.Contains(p.StripePrices, id) || slices.Contains(p.StripePaymentLinks, id)
	})
}

// SellsPlans reports whether any price or payment link is mapped. From then on, a purchase of anything else issues nothing.
func (c *Catalog) SellsPlans() bool {
	return slices.ContainsFunc(c.Tenant.Plans, func(p PricePlan) bool { return len(p.StripePrices)+len(p.StripePaymentLinks) > 0 })
}

func (c *Catalog) tidyPlan(n PlanNumber, p PlanSettings) (PlanSettings, error) {
	var badTerms, badPrices, badLinks error
	p.Name = strings.TrimSpace(p.Name)
	p.Terms, badTerms = p.Terms.tidy()
	p.StripePrices, badPrices = c.tidyStripeIDs(n, "stripe_prices", p.StripePrices, "a price's id, such as price_1Nx", func(id string) bool {
		// Prices that began as Stripe's older plans have ids of the vendor's choice.
		return !strings.HasPrefix(id, "prod_") && !strings.HasPrefix(id, "plink_")
	})
	p.StripePaymentLinks, badLinks = c.tidyStripeIDs(n, "stripe_payment_links", p.StripePaymentLinks, "a payment link's id, such as plink_1Nx", func(id string) bool {
		return strings.HasPrefix(id, "plink_")
	})
	return p, cmp.Or(CheckName("name", p.Name), badTerms, badPrices, badLinks)
}

func (c *Catalog) tidyStripeIDs(n PlanNumber, field string, given []string, want string, fits func(string) bool) (ids []string, _ error) {
	if len(given) > maxLabels {
		return nil, Invalidf(field, "can be %d at most", maxLabels)
	}
	for _, id := range given {
		id = strings.TrimSpace(id)
		if checkReference(id) != nil || !fits(id) {
			return nil, Invalidf(field, "must each be %s", want)
		}
		if other := c.PricePlanSoldAs(id); other != nil && other.Number != n {
			return nil, conflictf(field, "holds %s, which is mapped to the plan %q", id, other.Slug)
		}
		ids = append(ids, id)
	}
	slices.Sort(ids)
	return slices.Compact(ids), nil
}

// CreatePlan adds a plan. Its name defaults to its slug.
func (c *Catalog) CreatePlan(p PricePlan) ([]Event, error) {
	p.Name = cmp.Or(p.Name, p.Slug)
	settings, err := c.tidyPlan(0, p.PlanSettings)
	switch {
	case checkSlug("slug", p.Slug) != nil:
		return nil, checkSlug("slug", p.Slug)
	case p.Slug == "none":
		return nil, Invalidf("slug", "cannot be none, which takes a license off its plan")
	case c.Product(p.Product) == nil:
		return nil, Invalidf("product", "names no product")
	case c.PricePlanBySlug(p.Slug) != nil:
		return nil, conflictf("slug", "%q is taken", p.Slug)
	case err != nil:
		return nil, err
	case len(c.Tenant.Plans) >= maxCatalogSize:
		return nil, overLimitf("a tenant can have %d plans at most", maxCatalogSize)
	}
	return catalogEvent(&PlanCreated{PlanNumber(len(c.Tenant.Plans) + 1), p.Slug, p.Product, settings}), nil
}

// ChangePlan replaces a plan's settings.
func (c *Catalog) ChangePlan(p *PricePlan, settings PlanSettings) ([]Event, error) {
	settings, err := c.tidyPlan(p.Number, settings)
	if err != nil || same(p.PlanSettings, settings) {
		return nil, err
	}
	return catalogEvent(&PlanChanged{p.Number, p.PlanSettings, settings}), nil
}

// CheckOffered refuses a plan on which staff cannot put a license of a product.
func (p *PricePlan) CheckOffered(product ProductNumber) error {
	switch {
	case p.Product != product:
		return Invalidf("plan", "%q belongs to another product", p.Slug)
	case p.Retired:
		return conflictf("plan", "%q is retired", p.Slug)
	}
	return nil
}

func (e *PlanCreated) apply(s *State, _ Stream, at time.Time) error {
	t := &s.editCatalog().Tenant
	t.Plans = append(t.Plans, PricePlan{e.Plan, e.Slug, e.Product, at, e.Settings})
	return nil
}

func (e *PlanChanged) apply(s *State, _ Stream, _ time.Time) error {
	p := s.editCatalog().PricePlan(e.Plan)
	if p == nil {
		return notInState("plan", e.Plan)
	}
	p.PlanSettings = e.New
	return nil
}
