package dashboard_test

import (
	"net/http"
	"regexp"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/internal/testing/testkit"
)

// addPlan creates a plan of the product "app", named as its slug.
func (v vendor) addPlan(slug string, fields object) {
	fields["slug"], fields["product"] = slug, "app"
	v.api.Create("/plans", fields)
}

// hiddenField is the value of a field that a form sends without showing it.
func hiddenField(page testkit.Response, name string) string {
	return regexp.MustCompile(`name="` + name + `" value="([^"]*)"`).FindStringSubmatch(page.Expect(http.StatusOK).Body)[1]
}

func TestCreatingAndEditingAPlan(t *testing.T) {
	v := newVendor(t)
	owner, support := v.SignIn("vendor", "owner"), v.SignIn("vendor", "support")
	create := func(fields ...string) testkit.Response {
		return owner.Submit("/settings/plans/new", append(fields, "name", "<b>Team", "slug", "team", "product", "app", "max_seats", "5", "term_days", "365")...)
	}
	refused := create("stripe_prices", "prod_1").Expect(http.StatusUnprocessableEntity)
	requireWords(t, refused, "“Stripe prices” must each be a price's id", "prod_1")
	requireWords(t, create("max_seats", "many").Expect(http.StatusUnprocessableEntity), "The number of seats must be a whole number.")
	list := pathAfter(create("stripe_prices", "price_year\r\nprice_month", "stripe_payment_links", "plink_1"))
	requireWords(t, owner.Get(list), "<b>Team Plan Viewer · team 5 365 days price_month price_year plink_1")
	create().Expect(http.StatusConflict)

	for _, path := range []string{list, "/settings/plans/new", "/settings/plans/team/edit", "/settings/plans/team/apply"} {
		require.NotContains(t, owner.Get(path).Expect(http.StatusOK).Body, "<b>", path)
		support.Get(path).Expect(http.StatusForbidden)
	}
	owner.Get("/settings/plans/other/edit").Expect(http.StatusNotFound)

	pathAfter(owner.Submit("/settings/plans/team/edit", append(meterLine("exports", "10", "month", ""),
		"name", "Team", "max_seats", "6", "stripe_prices", "price_year", "retired", "on")...))
	saved := v.api.Get("/plans/team")
	require.Equal(t, []any{6, 365, true, []any{"price_year"}}, []any{saved.Int("max_seats"), saved.Int("term_days"), saved.Value("retired"), saved.List("stripe_prices")})
	requireWords(t, owner.Get("/events"), "Test owner added the plan “<b>Team” for Plan Viewer.",
		"Test owner changed the plan “Team”: name from “<b>Team” to “Team”; retired from off to on; Stripe prices from price_month, price_year to price_year; "+
			"seats from 5 to 6; the meter “exports” from none to 10 a month.")
}

func TestAPlanIsAppliedOnlyAsPreviewed(t *testing.T) {
	v := newVendor(t)
	v.addPlan("team", object{"max_seats": 5})
	l := v.sellLicense(object{"plan": "team"})
	v.sellLicense(object{"plan": "team", "max_seats": 8, "floating": true})
	owner := v.SignIn("vendor", "owner")
	saved := owner.Get(pathAfter(owner.Submit("/settings/plans/team/edit", "name", "Team", "max_seats", "8", "floating", "on")))
	requireWords(t, saved, "No license has changed.")
	apply := labelledPath(saved, "Apply to its licenses")
	preview := owner.Get(apply)
	requireWords(t, preview, "1 license will change, and 1 will not.", "License 1 Seats 5 → 8 Floating seats No → Yes")

	v.api.Patch("/plans/team", object{"max_seats": 9}).Expect(http.StatusOK)
	stale := owner.Submit(apply, "version", hiddenField(preview, "version")).Expect(http.StatusConflict)
	requireWords(t, stale, "The plan has changed", "Seats 5 → 9")
	require.Equal(t, 5, v.api.Get(l.page).Int("max_seats"))

	pathAfter(owner.Submit(apply, "version", hiddenField(owner.Get(apply), "version"), "reason", "More for all"))
	requireWords(t, owner.Get(l.page), "seats from 5 to 9. Reason: More for all")
	requireWords(t, owner.Get(apply), "Nothing would change")
}

func TestIssuingFromAPlan(t *testing.T) {
	v := newVendor(t)
	v.addPlan("team", object{"max_seats": 5, "entitlements": []string{"print"}})
	v.addPlan("old", object{"retired": true})
	support := v.SignIn("vendor", "support")
	choice := support.Get("/licenses/new").Expect(http.StatusOK)
	require.Regexp(t, `(?s)new\?plan=team.*new\?plan=none`, choice.Body)
	require.NotContains(t, choice.Body, "plan=old")
	require.Regexp(t, `name="max_seats"[^>]*value="5"`, support.Get("/licenses/new?plan=team").Body)

	page := pathAfter(support.Submit("/licenses/new?plan=team", "count", "1", "max_seats", "7", "stripe_subscription", "sub_1"))
	requireWords(t, support.Get(page), "Plan team", "Subscription sub_1", "Entitlements print", "issued a license for Plan Viewer on the plan “team”: 7 seats")
	plain := pathAfter(support.Submit("/licenses/new?plan=none", "product", "app", "count", "1"))
	require.Nil(t, v.api.Get(plain).Value("plan"))
	requireWords(t, support.Submit("/licenses/new?plan=old", "count", "1").Expect(http.StatusConflict), "is retired")
	support.Submit("/licenses/new?plan=other", "count", "1").Expect(http.StatusNotFound)
}

func TestChangingALicensesPlan(t *testing.T) {
	v := newVendor(t)
	v.addPlan("solo", object{})
	v.addPlan("team", object{"max_seats": 5, "term_days": 30})
	v.addPlan("old", object{"retired": true})
	l := v.sellLicense(object{"plan": "solo", "seats": []object{{"device": "pc-1"}}})
	support := v.SignIn("vendor", "support")
	path := labelledPath(support.Get(l.page), "Change plan")
	require.NotContains(t, support.Get(path).Expect(http.StatusOK).Body, `value="old"`)
	support.Get(path + "?plan=old").Expect(http.StatusConflict)
	support.Submit(path).Expect(http.StatusUnprocessableEntity)
	v.SignIn("vendor", "analyst").Get(path).Expect(http.StatusForbidden)

	preview := support.Get(path + "?plan=team")
	requireWords(t, preview, "solo → team", "Seats 1 → 5", "Term, in days None → 30", "runs until 31 Mar 2027")
	require.Equal(t, "solo", v.api.Get(l.page).Text("plan"))
	pathAfter(support.Submit(path+"?plan=team", "version", hiddenField(preview, "version"), "reason", "Upgrade"))
	pathAfter(support.Submit(path + "?plan=none"))
	requireWords(t, support.Get(l.page), "moved the license from the plan “solo” to the plan “team”.", "Reason: Upgrade", "took the license off the plan “team”.", "1 of 5 in use")
}

func TestListsAndAnalysisFilterByPlan(t *testing.T) {
	v := newVendor(t)
	v.addPlan("team", object{"max_seats": 5})
	v.api.Create("/products", object{"slug": "other", "name": "Other"})
	l := v.sellLicense(object{"plan": "team", "seats": []object{{"device": "pc-1"}, {"device": "pc-2"}}})
	v.sellLicense(object{"seats": []object{{"device": "pc-3"}}})
	analyst := v.SignIn("vendor", "analyst")
	require.Equal(t, []string{l.id}, listedLicenses(analyst.Get("/licenses?plan=team")))
	requireWords(t, analyst.Get("/analysis"), "Peak seats 3")
	usage := analyst.Get("/analysis?plan=team")
	requireWords(t, usage, "Plan Viewer: team", "Peak seats 2 held at one time")
	for _, tab := range []string{"Idle seats", "What-if", "Downloads", "Download as CSV"} {
		require.Contains(t, labelledPath(usage, tab), "plan=team")
		analyst.Get(labelledPath(usage, tab)).Expect(http.StatusOK)
	}
	requireWords(t, analyst.Get("/analysis/what-if?plan=team&max_seats=1"), "With 1 seat on each license there would have been 1 denial")
	requireWords(t, analyst.Get("/analysis?plan=team&product=other").Expect(http.StatusUnprocessableEntity), "belongs to another product")
	analyst.Get("/licenses?plan=gone").Expect(http.StatusNotFound)
	analyst.Get("/analysis?plan=gone").Expect(http.StatusNotFound)
}
