package domain

import (
	"fmt"
	"slices"
	"testing"
)

func TestCreatingAPlan(t *testing.T) {
	create := func(slug string, product ProductNumber, settings PlanSettings) question {
		return func(s *State) answer {
			return answerOf(s.Catalog.CreatePlan(PricePlan{Slug: slug, Product: product, PlanSettings: settings}))
		}
	}
	sold := PlanSettings{Name: "Team", Terms: Terms{MaxSeats: 5}, StripePrices: []string{"price_a", "price_b"}, StripePaymentLinks: []string{"plink_a"}}
	team := []Event{onTenant(&PlanCreated{1, "team", 1, sold})}
	var full []Event
	for n := range maxCatalogSize {
		full = append(full, onTenant(&PlanCreated{Plan: PlanNumber(n + 1), Slug: fmt.Sprint("plan-", n), Product: 1}))
	}
	notAPrice := failsWith(Invalid, "stripe_prices", "must each be a price's id, such as price_1Nx")
	runScenarios(t, map[string]scenario{
		"its ids are trimmed, sorted and kept once": {
			when: create("team", 1, PlanSettings{
				Name: " Team ", Terms: sold.Terms, StripePrices: []string{"price_b", " price_a", "price_b"}, StripePaymentLinks: []string{"plink_a"},
			}),
			then: emits(team...),
		},
		"the next is named for its slug": {team, create("solo", 2, PlanSettings{}), emits(onTenant(&PlanCreated{2, "solo", 2, PlanSettings{Name: "solo"}}))},
		"a slug that is taken":           {team, create("team", 2, PlanSettings{}), failsWith(Conflict, "slug", `"team" is taken`)},
		"no slug":                        {nil, create("A B", 1, PlanSettings{}), answer{err: checkSlug("slug", "A B")}},
		"the slug none":                  {nil, create("none", 1, PlanSettings{}), failsWith(Invalid, "slug", "cannot be none, which takes a license off its plan")},
		"no product":                     {nil, create("team", 3, PlanSettings{}), failsWith(Invalid, "product", "names no product")},
		"bad terms":                      {nil, create("team", 1, PlanSettings{Terms: Terms{MaxSeats: -1}}), failsWith(Invalid, "max_seats", "must be between 0 and 2147483647")},
		"a product's id as a price":      {nil, create("team", 1, PlanSettings{StripePrices: []string{"prod_a"}}), notAPrice},
		"a link as a price":              {nil, create("team", 1, PlanSettings{StripePrices: []string{"plink_a"}}), notAPrice},
		"an empty price":                 {nil, create("team", 1, PlanSettings{StripePrices: []string{" "}}), notAPrice},
		"a link's address for its id": {
			nil, create("team", 1, PlanSettings{StripePaymentLinks: []string{"https://buy.example.com/a"}}),
			failsWith(Invalid, "stripe_payment_links", "must each be a payment link's id, such as plink_1Nx"),
		},
		"another plan's price": {
			team, create("solo", 1, PlanSettings{StripePrices: []string{"price_b"}}),
			failsWith(Conflict, "stripe_prices", `holds price_b, which is mapped to the plan "team"`),
		},
		"too many prices": {
			nil, create("team", 1, PlanSettings{StripePrices: slices.Repeat([]string{"price_a"}, maxLabels+1)}),
			failsWith(Invalid, "stripe_prices", fmt.Sprintf("can be %d at most", maxLabels)),
		},
		"too many plans": {full, create("team", 1, PlanSettings{}), failsWith(OverLimit, "", fmt.Sprintf("a tenant can have %d plans at most", maxCatalogSize))},
	})
}

func TestChangingAndOfferingAPlan(t *testing.T) {
	offered := PlanSettings{Name: "Team", StripePrices: []string{"price_a"}}
	retired := PlanSettings{Name: "Team", StripePrices: []string{"price_a"}, Retired: true}
	given := []Event{onTenant(&PlanCreated{1, "team", 1, offered}), onTenant(&PlanCreated{2, "solo", 1, PlanSettings{StripePaymentLinks: []string{"plink_b"}}})}
	retire := onTenant(&PlanChanged{1, offered, retired})
	change := func(settings PlanSettings) question {
		return func(s *State) answer { return answerOf(s.Catalog.ChangePlan(s.Catalog.PricePlan(1), settings)) }
	}
	offer := func(product ProductNumber) question {
		return func(s *State) answer { return answerOf(nil, s.Catalog.PricePlanBySlug(" TEAM ").CheckOffered(product)) }
	}
	runScenarios(t, map[string]scenario{
		"it may keep its own price": {given, change(retired), emits(retire)},
		"no difference":             {given, change(offered), answer{}},
		"another plan's link": {
			given, change(PlanSettings{Name: "Team", StripePaymentLinks: []string{"plink_b"}}),
			failsWith(Conflict, "stripe_payment_links", `holds plink_b, which is mapped to the plan "solo"`),
		},
		"it is offered for its product": {given, offer(1), answer{}},
		"and for no other":              {given, offer(2), failsWith(Invalid, "plan", `"team" belongs to another product`)},
		"nor once it is retired":        {followedBy(given, retire), offer(1), failsWith(Conflict, "plan", `"team" is retired`)},
	})
}
