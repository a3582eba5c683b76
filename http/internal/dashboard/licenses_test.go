package dashboard_test

import (
	"encoding/csv"
	"html"
	"net/http"
	"net/url"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/internal/testing/testkit"
)

// sold is a license that was issued through the native API, by the paths of its pages.
type sold struct{ id, page, customer string }

func (v vendor) sellLicense(fields object) sold {
	fields["product"] = "app"
	created := v.api.Create("/licenses", fields)
	customer, _ := created.Value("customer.id").(string)
	return sold{created.Text("id"), "/licenses/" + created.Text("id"), "/customers/" + customer}
}

var licenseLinks = regexp.MustCompile(`href="/dashboard/licenses/([0-9a-f-]{36})"`)

func listedLicenses(page testkit.Response) (ids []string) {
	for _, link := range licenseLinks.FindAllStringSubmatch(page.Expect(http.StatusOK).Body, -1) {
		ids = append(ids, link[1])
	}
	return ids
}

// labelledPath is where the link with a label leads, after /dashboard, or empty.
func labelledPath(page testkit.Response, label string) string {
	link := regexp.MustCompile(`href="/dashboard([^"#]*)[^>]*>` + label + `<`).FindStringSubmatch(page.Body)
	if link == nil {
		return ""
	}
	return html.UnescapeString(link[1])
}

func pathAfter(answer testkit.Response) string {
	return strings.TrimPrefix(answer.Expect(http.StatusSeeOther).Header.Get("Location"), "/dashboard")
}

func TestOneBoxFindsLicenses(t *testing.T) {
	v := newVendor(t)
	first := v.sellLicense(object{
		"key": "AAAA-BBBB", "purchase_code": "CODE-1", "seats": []object{{"device": "PC-ONE"}},
		"customer": object{"name": "Test Buyer", "email": "buyer@example.com", "company": "Übung & Söhne"},
	})
	second := v.sellLicense(object{"seats": []object{{"domain": "shop.example.org"}}, "customer": object{"email": "other@example.com", "company": "100% Plans"}})
	third := v.sellLicense(object{"key": "0001", "customer": object{"email": "other@example.com", "company": "Branch Office"}})
	support := v.SignIn("vendor", "support")
	search := func(text string) testkit.Response { return support.Get("/licenses?q=" + url.QueryEscape(text)) }

	for text, want := range map[string]sold{
		" aaaa–bbbb ": first, "code-1": first, "BUYER@example.com": first, "pc-one": first, "1": first, "#2": second, second.id: second,
		"https://www.shop.example.org/": second, "0001": third,
	} {
		require.Equal(t, want.page, pathAfter(search(text)), text)
	}
	for text, want := range map[string][]string{
		"": {third.id, second.id, first.id}, "EXAMPLE.com": {third.id, second.id, first.id}, "other@example.com": {third.id, second.id},
		"übung & SÖ": {first.id}, "söhne buyer": {first.id}, "branch other@": {third.id}, "%": {third.id, second.id}, "_": nil, `\`: nil, "company": nil, "AAAA": nil,
	} {
		require.Equal(t, want, listedLicenses(search(text)), text)
	}

	v.api.Post(second.page+"/suspend", nil).Expect(http.StatusOK)
	v.api.Create("/products", object{"slug": "unsold", "name": "Unsold"})
	require.Equal(t, []string{second.id}, listedLicenses(support.Get("/licenses?q=other&status=suspended&product=app")))
	require.Empty(t, listedLicenses(support.Get("/licenses?product=unsold")))
}

func TestIssuingABatchOfLicenses(t *testing.T) {
	v := newVendor(t)
	support := v.SignIn("vendor", "support")
	refused := support.Submit("/licenses/new", "product", "app", "count", "60", "max_seats", "-1", "customer.name", "Kept").Expect(http.StatusUnprocessableEntity)
	require.Contains(t, refused.Words(), "The number of seats must be between")
	require.Contains(t, refused.Body, `value="Kept"`)

	batch := support.Get(pathAfter(support.Submit("/licenses/new", "product", "app", "count", "60", "max_seats", "3", "expires_at", "2028-01-31",
		"customer.name", "=1+1", "customer.email", "buyer@example.com"))).Expect(http.StatusOK)
	rows, err := csv.NewReader(strings.NewReader(support.Get(labelledPath(batch, "Download as CSV")).Expect(http.StatusOK).Body)).ReadAll()
	require.NoError(t, err)
	require.Len(t, rows, 61)
	for i, key := range v.api.Get("/licenses?limit=100").Column("licenses", "key") {
		require.Equal(t, []string{key.(string), strconv.Itoa(i + 1)}, rows[i+1][:2])
		require.Contains(t, batch.Body, key)
	}
	require.Equal(t, []string{"app", "3", "2028-01-31T23:59:59.999999Z", "'=1+1", "buyer@example.com", ""}, rows[1][3:])

	for _, list := range []string{"/licenses", "/licenses?q=buyer", "/licenses?q=buyer@example.com"} {
		newest := support.Get(list)
		older := support.Get(labelledPath(newest, "Older"))
		require.Len(t, listedLicenses(newest), 50)
		require.Len(t, listedLicenses(older), 10)
		require.NotContains(t, listedLicenses(newest), listedLicenses(older)[0])
		require.Empty(t, labelledPath(older, "Older"))
	}
}

func TestAnAnalystSeesNoLicenseKeyOrPerson(t *testing.T) {
	v := newVendor(t)
	l := v.sellLicense(object{
		"key": "hidden-key", "purchase_code": "hidden-code", "note": "hidden note", "user_data1": "hidden data",
		"seats":    []object{{"device": "hidden-pc", "user_name": "hidden user", "computer_name": "hidden computer"}},
		"customer": object{"name": "hidden name", "email": "hidden@example.com", "company": "hidden company"},
	})
	support, analyst := v.SignIn("vendor", "support"), v.SignIn("vendor", "analyst")
	pathAfter(support.Submit(l.page+"/suspend", "reason", "hidden reason"))
	pathAfter(support.Submit("/blacklist", "device", "hidden-pc", "reason", "hidden reason"))
	pathAfter(support.Submit(l.customer+"/edit", "customer.name", "hidden other", "customer.email", "hidden@example.com"))

	for _, path := range []string{"/licenses", l.page, l.page + "?as_of=2027-03-01T12:00", l.customer, "/events", "/events?routine=on"} {
		require.Contains(t, support.Get(path).Expect(http.StatusOK).Words(), "hidden", path)
		page := analyst.Get(path).Expect(http.StatusOK)
		require.NotRegexp(t, `hidden[- @]|Test support`, page.Body, path)
		require.NotRegexp(t, `/(new|edit|revoke|free|erase)\b`, page.Body, path)
	}
	for _, text := range []string{"hidden-key", "hidden-code", "hidden@example.com", "hidden-pc", "hid"} {
		require.Empty(t, listedLicenses(analyst.Get("/licenses?q="+text)), text)
	}
	require.Equal(t, l.page, pathAfter(analyst.Get("/licenses?q=1")))
	for _, path := range []string{"/events?device=hidden-pc", "/licenses/batch?first=1&last=1", "/licenses/batch.csv?first=1&last=1"} {
		analyst.Get(path).Expect(http.StatusForbidden)
	}
	for _, path := range append(l.forms(), "/licenses/new", "/blacklist", "/blacklist/remove?device=hidden-pc") {
		support.Get(path).Expect(http.StatusOK)
		analyst.Get(path).Expect(http.StatusForbidden)
		analyst.Submit(path).Expect(http.StatusForbidden)
	}
}

// forms are the paths of all that can be done to a license whose first seat is held, and to its customer.
func (l sold) forms() []string {
	paths := []string{l.customer + "/edit", l.customer + "/erase"}
	for _, verb := range strings.Fields("edit renew suspend resume revoke refund delete give free?seat=1 free-all blacklist?seat=1") {
		paths = append(paths, l.page+"/"+verb)
	}
	return paths
}

func TestLicensesStayWithTheirTenant(t *testing.T) {
	v := newVendor(t)
	l := v.sellLicense(object{"key": "OURS", "seats": []object{{"device": "our-pc"}}, "customer": object{"email": "ours@example.com"}})
	v.NewTenant("rival", nil)
	rival, before := v.SignIn("rival", "owner"), v.api.Get("/events").Body
	for _, text := range []string{"", "1", "OURS", "our-pc", "ours@example.com", "example", l.id} {
		require.Empty(t, listedLicenses(rival.Get("/licenses?q="+text)), text)
	}
	for _, path := range append(l.forms(), l.page, l.customer, "/events?license="+l.id, "/licenses/batch.csv?first=1&last=1") {
		rival.Get(path).Expect(http.StatusNotFound)
	}
	for _, path := range l.forms() {
		rival.Submit(path, "reason", "None", "confirm", path[strings.LastIndex(path, "/")+1:]).Expect(http.StatusNotFound)
	}
	require.Equal(t, before, v.api.Get("/events").Body)
}

func TestMarkupOnLicensePagesStaysText(t *testing.T) {
	const markup = `</textarea>"'><x-marked>`
	v := newVendor(t)
	l := v.sellLicense(object{
		"key": markup, "note": markup, "user_data1": markup, "seats": []object{{"device": markup, "user_name": markup, "version": markup}},
		"customer": object{"name": markup, "email": markup, "company": markup},
	})
	support := v.SignIn("vendor", "support")
	pathAfter(support.Submit("/blacklist", "device", markup, "reason", markup))
	for _, path := range append(l.forms(), l.page, l.customer, "/licenses", "/events", "/blacklist", "/licenses/batch?first=1&last=1",
		"/licenses?status=active&q="+url.QueryEscape(markup), labelledPath(support.Get("/blacklist"), "Take off")) {
		body := support.Get(path).Expect(http.StatusOK).Body
		require.NotContains(t, body, "<x-marked", path)
		require.Contains(t, body, "&lt;x-marked&gt;", path)
	}
}

func TestBadAddressesOfLicensePages(t *testing.T) {
	v := newVendor(t)
	l := v.sellLicense(object{})
	support := v.SignIn("vendor", "support")
	for status, paths := range map[int][]string{
		http.StatusBadRequest: {
			"/licenses?status=odd", "/licenses?before=x", l.page + "?days=2", l.page + "?before=-1", l.page + "?seats_after=9223372036854775807",
			"/licenses/batch", "/licenses/batch.csv?first=1&last=99999", "/events?before=x",
		},
		http.StatusNotFound: {
			"/licenses/%00", "/customers/%ff", "/licenses?product=none", l.page + "/free?seat=7", l.page + "/free", l.page + "?as_of=2020-01-01", l.page + "?as_of=0",
			"/events?license=%00", "/events?customer=none",
		},
		http.StatusUnprocessableEntity: {
			"/licenses?q=%00", "/licenses?q=%ff", "/licenses?q=" + strings.Repeat("x", 300), l.page + "?as_of=soon", l.page + "?as_of=2030-01-01", l.page + "?as_of=999",
			"/events?type=odd", "/events?from=x", "/events?from=2027-03-02&to=2027-03-01", "/events?actor=%00", "/blacklist?after=%00", "/blacklist/remove",
		},
	} {
		for _, path := range paths {
			require.Equal(t, status, support.Get(path).Status, path)
		}
	}
}
