package dashboard_test

import (
	"net/http"
	"regexp"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/internal/testing/testkit"
)

func (v vendor) serveNative() {
	v.api.Patch("/products/app", object{"apis": []string{"native"}, "entitlements": []string{"view"}}).Expect(http.StatusOK)
}

func (v vendor) callAsClient(action string, fields object) testkit.Response {
	return v.Post("/ledger/v1/client/vendor/"+action, fields)
}

func requireWords(t *testing.T, page testkit.Response, texts ...string) {
	t.Helper()
	for _, text := range texts {
		require.Contains(t, page.Words(), text)
	}
}

func meterLine(name, limit, period, overage string) []string {
	return []string{"meter_name", name, "meter_limit", limit, "meter_period", period, "meter_overage", overage}
}

func TestALicenseShowsItsFeaturesNowAndInThePast(t *testing.T) {
	v := newVendor(t)
	v.serveNative()
	page := pathAfter(v.SignIn("vendor", "support").Submit("/licenses/new", append(meterLine("exports", "10", "month", "5"),
		"product", "app", "count", "1", "max_seats", "1", "key", "KEY-1", "trial", "on", "term_days", "30", "grace_days", "5", "entitlements", "print, cloud")...))
	analyst := v.SignIn("vendor", "analyst")
	requireWords(t, analyst.Get(page), "active trial", "Set at first use", "Entitlements cloud, print, view", "0 of 10 a month", "a trial license for Plan Viewer: 1 seat, for 30 days from first use")

	v.callAsClient("activate", object{"key": "KEY-1", "device": "hidden-pc"}).Expect(http.StatusOK)
	v.callAsClient("consume", object{"key": "KEY-1", "device": "hidden-pc", "meter": "exports", "amount": 12}).Expect(http.StatusOK)
	v.callAsClient("consume", object{"key": "KEY-1", "device": "hidden-pc", "meter": "exports", "amount": 4})
	second := v.sellLicense(object{"key": "KEY-2", "trial": true})
	v.callAsClient("activate", object{"key": "KEY-2", "device": "hidden-pc"})
	requireWords(t, analyst.Get(second.page), "it had already had a trial of the product")
	requireWords(t, analyst.Get("/analysis"), "Meter “exports” by day 12 units used")

	v.clock.Advance(32 * domain.Day)
	analyst = v.Session(v.Submit(signIn, "email", "analyst@example.com", "password", testkit.Password))
	now := analyst.Get(page)
	requireWords(t, now, "in grace", "5 days, until 5 Apr 2027", "0 of 10 a month 0 of 5 1 May 2027", "runs until 31 Mar 2027",
		"Device 1 used 12 of the meter “exports”", "Device 1 was denied 4 of the meter “exports”")
	require.NotContains(t, now.Body, "hidden-pc")
	past := analyst.Get(page + "?as_of=2027-03-02")
	requireWords(t, past, "over its limit 12 of 10 a month 2 of 5 1 Apr 2027")
	require.NotContains(t, past.Words(), "in grace")
}

func TestEditingKeepsTheTermsThatAFormDoesNotShow(t *testing.T) {
	v := newVendor(t)
	l := v.sellLicense(object{
		"trial": true, "term_days": 14, "grace_days": 3, "entitlements": []string{"print"},
		"meters": object{"api.limit": object{"limit": 1000, "period": "day", "overage": true}},
	})
	support := v.SignIn("vendor", "support")
	form := support.Get(l.page + "/edit").Expect(http.StatusOK)
	for _, shown := range []string{`value="api.limit"`, `value="day" selected`, `value="unlimited"`, `value="print"`, `name="trial" checked`, `value="14"`} {
		require.Contains(t, form.Body, shown)
	}
	edit := func(fields ...string) testkit.Response {
		version := regexp.MustCompile(`name="version" value="(\d+)"`).FindStringSubmatch(support.Get(l.page + "/edit").Body)[1]
		return support.Submit(l.page+"/edit", append(fields, "version", version, "max_seats", "1")...)
	}
	before := v.api.Get(l.page)
	for _, fields := range [][]string{nil, append(meterLine("api.limit", "1000", "day", "unlimited"), "trial", "on", "term_days", "14", "entitlements", "print")} {
		saved := edit(append(fields, "customer.name", "Test Buyer", "reason", "Asked by phone")...)
		require.Contains(t, saved.Expect(http.StatusSeeOther).Header.Get("Set-Cookie"), "reason+was+not+kept")
		for _, field := range []string{"trial", "term_days", "grace_days", "entitlements", "meters"} {
			require.Equal(t, before.Value(field), v.api.Get(l.page).Value(field), field)
		}
	}

	for message, fields := range map[string][]string{
		"The limit of the meter “a” must be between":          meterLine("a", "-1", "day", ""),
		"The overage of the meter “a” must be a whole number": meterLine("a", "1", "day", "lots"),
		"The period of the meter “a” must be":                 meterLine("a", "1", "week", ""),
		"Meters must each have a name":                        meterLine("", "1", "day", ""),
		"Meters must each have a different name":              append(meterLine("a", "1", "day", ""), meterLine("a", "2", "day", "")...),
		"The limit of the meter “<b>” must be a whole number": {"meter_name", "<b>"},
		"Entitlements must be":                                {"entitlements", "<b>"},
		"The grace must be between":                           {"grace_days", "-1"},
	} {
		refused := edit(fields...).Expect(http.StatusUnprocessableEntity)
		requireWords(t, refused, message)
		require.NotContains(t, refused.Body, "<b>")
	}

	saved := edit(append(meterLine("pages", "5", "never", ""), "term_days", "", "grace_days", "", "entitlements", "", "reason", "Bought")...)
	require.NotContains(t, saved.Header.Get("Set-Cookie"), "not+kept")
	requireWords(t, support.Get(pathAfter(saved)), "entitlements from print to none", "days of grace from 3 to none", "trial from on to off",
		"the meter “api.limit” from 1,000 a day with unlimited overage to none; the meter “pages” from none to 5 in all")
}

var shownToken = regexp.MustCompile(`data-copy="(eyJ[\w.-]+)"`)

func TestAnOfflineTokenIsShownOnce(t *testing.T) {
	v := newVendor(t)
	l := v.sellLicense(object{"expires_at": "2027-03-10"})
	support := v.SignIn("vendor", "support")
	path := labelledPath(support.Get(l.page), "Issue an offline token")
	requireWords(t, support.Get(path), "cannot be called back")
	for _, days := range []string{"0", "soon", "9223372036854775807"} {
		support.Submit(path, "device", "pc", "days", days).Expect(http.StatusUnprocessableEntity)
	}
	support.Submit(path, "device", "pc", "days", "1", "key_id", "other").Expect(http.StatusUnprocessableEntity)

	fields := []string{"device", "<b>vault", "days", "365", "once", "1"}
	issued := support.Submit(path, fields...).Expect(http.StatusOK)
	require.Regexp(t, shownToken, issued.Body)
	require.NotContains(t, issued.Body, "<b>")
	requireWords(t, issued, "Works until 10 Mar 2027, 23:59")
	require.Equal(t, l.page, pathAfter(support.Submit(path, fields...)))
	require.Len(t, v.api.Get("/events?type=seat.checked_out").List("events"), 1)

	page := support.Get(l.page)
	require.NotRegexp(t, shownToken, page.Body)
	requireWords(t, page, "checked out until 10 Mar 2027", "issued an offline token for <b>vault")
	requireWords(t, support.Get(labelledPath(page, "Free")), "may work until 10 Mar 2027")
	support.Submit(path, "device", "second", "days", "1").Expect(http.StatusConflict)

	v.SignIn("vendor", "analyst").Submit(path, fields...).Expect(http.StatusForbidden)
	v.NewTenant("other", nil)
	v.SignIn("other", "owner").Submit(path, fields...).Expect(http.StatusNotFound)
}
