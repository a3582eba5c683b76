package native_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/commands"
	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/internal/testing/testkit"
)

// newSeller is a vendor whose product serves the client API, and has the plans solo and team.
func newSeller(t *testing.T) vendor {
	t.Helper()
	t.Parallel()
	v := newVendor(t)
	v.Patch("/products/app", object{"apis": []string{"native"}}).Expect(200)
	v.Create("/plans", object{"slug": "solo", "product": "app"})
	v.Create("/plans", object{"slug": "team", "product": "app", "max_seats": 2, "tier": "Team", "term_days": 30})
	return v
}

// app makes a call of the client API.
func (v vendor) app(action, key, device string) testkit.Response {
	v.T.Helper()
	return v.Root.Post("/ledger/v1/client/"+v.Slug+"/"+action, object{"key": key, "device": device})
}

// awaitPlan records a paid checkout whose price was not mapped to a plan when it came.
func (v vendor) awaitPlan(id, price string, buyer domain.Contact) {
	v.T.Helper()
	account, _, err := v.server.Ledger.Read().TenantBySlug(v.T.Context(), v.Slug)
	require.NoError(v.T, err)
	message := domain.PaymentNoted{Message: "evt_" + id, Kind: "checkout.session.completed", Refs: []string{id}}
	message.Facts.Checkout = domain.Purchase{ID: id, At: v.clock.Now(), Price: price}
	require.NoError(v.T, v.server.Ledger.NotePurchase(v.T.Context(), commands.Call{Tenant: account.Tenant, Actor: domain.System, Via: domain.Stripe}, message, buyer))
}

func (v vendor) requireNoDrift() {
	v.T.Helper()
	require.Empty(v.T, v.Post("/rebuild", object{"check": true}).Expect(200).Value("drift"))
}

func TestAPlansSettings(t *testing.T) {
	v := newSeller(t)
	v.Create("/products", object{"slug": "other"})
	team := object{
		"slug": "team", "name": "team", "number": 2, "product": "app", "max_seats": 2, "floating": false, "device_lock": false, "fixed_devices": false,
		"expires_at": nil, "term_days": 30, "grace_days": 0, "trial": false, "entitlements": []any{}, "meters": object{}, "support_expires_at": nil,
		"tier": "Team", "license_type": nil, "stripe_prices": []any{}, "stripe_payment_links": []any{}, "retired": false, "created_at": start,
	}
	is(v.Get("/plans/team"), 200, team)
	is(v.Patch("/plans/team", team), 200, team)
	change := object{"name": "Team", "stripe_prices": []string{"price_1"}, "floating": true}
	is(v.Patch("/plans/team", change), 200, with(team, change))
	require.Equal(t, []any{"solo", "team"}, v.Get("/plans").Column("plans", "slug"))

	refused(v.Patch("/plans/team", object{"slug": "crew"}), 422, "slug cannot be changed")
	refused(v.Patch("/plans/team", object{"product": "other"}), 422, "product cannot be changed")
	refused(v.Patch("/plans/solo", object{"stripe_prices": []string{"price_1"}}), 409, `mapped to the plan "team"`)
	refused(v.Post("/plans", object{"slug": "crew"}), 422, "product is required")
	refused(v.Post("/plans/crew/apply", nil), 404, "plan")
	refused(v.neighbor("rival").Get("/plans/team"), 404, "plan")
}

func TestIssuingFromAPlanAndMovingToAnother(t *testing.T) {
	v := newSeller(t)
	v.Create("/products", object{"slug": "other"})
	issued := v.Post("/licenses", object{"plan": "team", "key": "K", "max_seats": 9})
	has(issued, 201, object{"product": "app", "plan": "team", "quantity": 1, "max_seats": 9, "tier": "Team", "term_days": 30, "test": false})
	path := "/licenses/" + issued.Text("id")
	has(v.app("activate", "K", "pc"), 200, object{"license.plan": "team", "license.expires_at": "2030-04-09T09:00:00Z"})
	refused(v.Post("/licenses", object{"plan": "team", "product": "other"}), 422, "belongs to another product")
	refused(v.Patch(v.issue(object{"product": "other"}), object{"plan": "team"}), 422, "belongs to another product")
	refused(v.Patch(path, object{"plan": "crew"}), 422, "plan is not the slug")

	v.clock.Advance(time.Hour)
	has(v.Patch(path, object{"plan": "solo", "tier": "Kept"}), 200, object{"plan": "solo", "max_seats": 1, "tier": "Kept", "expires_at": nil, "seats_used": 1})
	has(v.Get(path+"?as_of=2030-03-10T09:30:00Z"), 200, object{"plan": "team", "max_seats": 9})

	v.Patch("/plans/solo", object{"retired": true}).Expect(200)
	refused(v.Post("/licenses", object{"plan": "solo"}), 409, "is retired")
	refused(v.Post("/licenses/batch", object{"plan": "solo", "count": 2}), 409, "is retired")
	has(v.Patch(path, object{"plan": "solo", "max_seats": 4}), 200, object{"plan": "solo", "max_seats": 4})
	has(v.Patch(path, object{"plan": "none"}), 200, object{"plan": nil, "quantity": nil, "max_seats": 4})
	refused(v.Patch(path, object{"plan": "solo"}), 409, "is retired")
	v.requireNoDrift()
}

func TestASubscriptionTakesNoEndFromItsPlan(t *testing.T) {
	v := newSeller(t)
	want := object{"plan": "team", "max_seats": 2, "term_days": 0, "license_type": "subscription"}
	has(v.Post("/licenses", object{"plan": "team", "stripe_subscription": "sub_1"}), 201, want)
	has(v.Patch(v.issue(nil), object{"plan": "team", "stripe_subscription": "sub_2"}), 200, with(want, object{"stripe_subscription": "sub_2"}))
	has(v.Post("/plans/team/apply", nil), 200, object{"changed": 0, "unchanged": 2})
	refused(v.Patch(v.issue(nil), object{"stripe_subscription": "sub_1"}), 409, "is followed by license 1")
	v.requireNoDrift()
}

func TestAnEditedPlanReachesItsLicensesOnlyWhenApplied(t *testing.T) {
	v := newSeller(t)
	first, revoked, solo := v.issue(object{"plan": "team"}), v.issue(object{"plan": "team"}), v.issue(object{"plan": "solo"})
	v.issue(object{"plan": "team", "max_seats": 3})
	v.Post(revoked+"/revoke", nil).Expect(200)
	// With these, the plan's licenses fill more than two transactions.
	last := "/licenses/" + v.Create("/licenses/batch", object{"plan": "team", "count": 450}).Text("licenses.449.id")
	v.Patch("/plans/team", object{"max_seats": 3}).Expect(200)
	has(v.Get(first), 200, object{"max_seats": 2})

	before := v.history()
	example := object{"license": v.Get(first).Text("id"), "license_number": 1.0, "old": object{"max_seats": 2.0}, "new": object{"max_seats": 3.0}}
	for _, dry := range []testkit.Response{v.Post("/plans/team/apply", object{"dry_run": true}), v.Post("/plans/team/apply?dry_run", nil)} {
		has(dry, 200, object{"dry_run": true, "changed": 451, "unchanged": 1, "examples.0": example})
		require.Len(t, dry.List("examples"), 20)
	}
	require.Equal(t, before, v.history())

	has(v.Post("/plans/team/apply", object{"reason": "more seats"}), 200, object{"dry_run": false, "changed": 451, "unchanged": 1})
	for path, seats := range map[string]int{first: 3, last: 3, revoked: 2, solo: 1} {
		has(v.Get(path), 200, object{"max_seats": seats})
	}
	changes := v.Get("/events?type=license.changed&limit=1000")
	require.Len(t, changes.List("events"), 451)
	require.Equal(t, "more seats", changes.Text("events.450.personal.reason"))
	is(v.Post("/plans/team/apply", nil), 200, object{"dry_run": false, "changed": 0, "unchanged": 452, "examples": []any{}})
	v.requireNoDrift()
}

func TestListsAndReportsByPlan(t *testing.T) {
	v := newSeller(t)
	// The numbers lie far apart, since usage is kept in blocks of licenses.
	v.issue(object{"plan": "team", "key": "A", "number": 1})
	solo := v.issue(object{"plan": "solo", "key": "S", "number": 2})
	v.issue(object{"key": "N", "number": 3})
	v.issue(object{"plan": "team", "key": "B", "number": 4096})
	for _, seat := range [][2]string{{"A", "a1"}, {"A", "a2"}, {"S", "s1"}, {"N", "n1"}} {
		v.app("activate", seat[0], seat[1]).Expect(200)
	}
	v.app("activate", "A", "a3").Expect(409)
	v.app("activate", "S", "s2").Expect(409)
	v.clock.Advance(2 * time.Hour)
	v.app("deactivate", "A", "a2").Expect(200)
	v.app("activate", "B", "b1").Expect(200)
	v.clock.Advance(48 * time.Hour)
	v.app("heartbeat", "B", "b1").Expect(200)

	require.Equal(t, []any{"A", "B"}, v.Get("/licenses?plan=team").Column("licenses", "key"))
	require.Equal(t, []any{"a1", "b1"}, v.Get("/seats?plan=team").Column("seats", "device"))
	require.Equal(t, []any{"a1", "a2"}, v.Get("/seats?plan=team&as_of=2030-03-10T10:00:00Z").Column("seats", "device"))
	require.Equal(t, []any{"a1"}, v.Get("/reports/idle?plan=team&days=1").Column("seats", "device"))
	// On the first day a1 holds its seat for 15 hours, a2 for 2, and b1 for 13.
	const firstDay = "/reports/usage?from=2030-03-10&to=2030-03-10T23:00:00Z&plan="
	has(v.Get(firstDay+"team"), 200, object{"total.peak_seats": 2, "total.seat_hours": 30, "total.activations": 3, "total.denials": 1, "total.calls": 0})
	has(v.Get(firstDay+"solo"), 200, object{"total.peak_seats": 1, "total.seat_hours": 15, "total.activations": 1, "total.denials": 1})
	has(v.Post("/replays", object{"plan": "team", "max_seats": 3}), 200, object{
		"requests": 4, "actual.no_seats_free": 1, "actual.peak_seats": 2, "simulated.no_seats_free": 0, "simulated.peak_seats": 3, "fewest_seats": 3,
	})
	for _, path := range []string{"/licenses", "/seats", "/reports/idle", "/reports/usage"} {
		refused(v.Get(path+"?plan=crew"), 422, "plan is not the slug")
	}
	refused(v.Post("/replays", object{}), 422, "license or product or plan is required")

	// A license takes its past with it.
	v.Patch(solo, object{"plan": "team"}).Expect(200)
	has(v.Get(firstDay+"team"), 200, object{"total.peak_seats": 3, "total.seat_hours": 45, "total.activations": 4, "total.denials": 2})
	has(v.Get(firstDay+"solo"), 200, object{"total.peak_seats": 0, "total.activations": 0})
	require.Empty(t, v.Get("/seats?plan=solo").List("seats"))

	var rows []string
	require.NoError(t, v.server.DB.Bulk.QueryRow(t.Context(),
		`SELECT array_agg(concat_ws(' ', license, plan, test) ORDER BY license) FROM report_licenses`).Scan(&rows))
	require.Equal(t, "[1 team f 2 team f 3 f 4096 team f]", fmt.Sprint(rows))
	v.requireNoDrift()
}
