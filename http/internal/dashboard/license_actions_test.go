package dashboard_test

import (
	"net/http"
	"regexp"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

func TestEachLicenseActionIsOnRecord(t *testing.T) {
	v := newVendor(t)
	l := v.sellLicense(object{"max_seats": 4, "expires_at": "2027-03-31", "seats": []object{{"device": "pc/1"}, {"device": "pc-2"}, {"device": "pc-3"}}})
	support := v.SignIn("vendor", "support")
	for _, step := range []struct {
		path     string
		fields   []string
		status   string
		seats    int
		sentence string
	}{
		{"/renew", []string{"days", "30"}, "active", 3, "renewed the license until 30 Apr 2027. Reason: Asked"},
		{"/suspend", nil, "suspended", 3, "suspended the license. Reason: Asked"},
		{"/resume", []string{"cause", "manual"}, "active", 3, "resumed the license. Reason: Asked"},
		{"/give", []string{"device", "https://www.Example.com/shop", "domain", "on"}, "active", 4, "gave a seat to example.com."},
		{"/free?seat=1", nil, "active", 3, "freed the seat of pc/1. Reason: Asked"},
		{"/blacklist?seat=2", []string{"free", "on"}, "active", 2, "freed the seat of pc-2. Reason: Asked"},
		{"/free-all", nil, "active", 0, "freed the seat of example.com. Reason: Asked"},
		{"/revoke", []string{"confirm", "Revoke"}, "revoked", 0, "revoked the license. Reason: Asked"},
		{"/refund", []string{"confirm", "refund"}, "refunded", 0, "marked the license as refunded. Reason: Asked"},
		{"/delete", []string{"confirm", "delete"}, "deleted", 0, "deleted the license. Reason: Asked"},
	} {
		page := support.Get(pathAfter(support.Submit(l.page+step.path, append(step.fields, "reason", "Asked")...)))
		require.Contains(t, page.Words(), "Test support "+step.sentence+" through the dashboard")
		now := v.api.Get(l.page)
		require.Equal(t, []any{step.status, step.seats}, []any{now.Text("status"), now.Int("seats_used")}, step.path)
	}
	require.Contains(t, support.Submit(l.page+"/suspend").Expect(http.StatusConflict).Words(), "The license is deleted, which is final.")

	require.Equal(t, []any{"pc-2"}, v.api.Get("/blacklist").Column("blacklist", "device"))
	pathAfter(support.Submit(labelledPath(support.Get("/blacklist"), "Take off"), "reason", "Mistaken"))
	require.Empty(t, v.api.Get("/blacklist").List("blacklist"))
	require.Contains(t, support.Get("/events").Words(), "Test support took pc-2 off the blacklist. Reason: Mistaken")
}

func TestWhatIsFinalNeedsAReasonAndAConfirmation(t *testing.T) {
	v := newVendor(t)
	l := v.sellLicense(object{"note": "Gone note", "seats": []object{{"device": "Gone-pc"}}, "customer": object{"name": "Gone Buyer", "email": "Gone@example.com"}})
	support, before := v.SignIn("vendor", "support"), v.api.Get(l.page).Body
	for verb, thing := range map[string]string{"revoke": l.page, "refund": l.page, "delete": l.page, "erase": l.customer} {
		unconfirmed := support.Submit(thing+"/"+verb, "reason", "Asked", "confirm", "yes").Expect(http.StatusUnprocessableEntity)
		require.Contains(t, unconfirmed.Words(), "Confirm by typing “"+verb+"”.")
		support.Submit(thing+"/"+verb, "confirm", verb).Expect(http.StatusUnprocessableEntity)
	}
	require.Equal(t, before, v.api.Get(l.page).Body)

	v.clock.Advance(time.Hour)
	pathAfter(support.Submit(l.customer+"/erase", "reason", "Asked", "confirm", "erase"))
	for _, path := range []string{"/licenses", l.page, l.page + "?as_of=2027-03-01T12:30", l.customer, "/events"} {
		require.NotContains(t, support.Get(path).Expect(http.StatusOK).Body, "Gone", path)
	}
	require.Empty(t, listedLicenses(support.Get("/licenses?q=gone")))
}

func TestEditingALicense(t *testing.T) {
	v := newVendor(t)
	l := v.sellLicense(object{"expires_at": "2027-06-01T09:30:00Z", "customer": object{"name": "Test Buyer", "email": "buyer@example.com"}})
	support := v.SignIn("vendor", "support")
	version := regexp.MustCompile(`name="version" value="(\d+)"`).FindStringSubmatch(support.Get(l.page + "/edit").Body)[1]
	fields := []string{
		"version", version, "max_seats", "5", "floating", "on", "expires_at", "2027-06-01", "reason", "Upgrade",
		"customer.name", "Test Buyer", "customer.email", "buyer@example.com", "customer.company", "Test Works",
	}
	v.clock.Advance(time.Minute)
	page := support.Get(pathAfter(support.Submit(l.page+"/edit", fields...)))
	require.Contains(t, page.Words(), "Test support changed floating seats from off to on; seats from 1 to 5. Reason: Upgrade")
	saved := v.api.Get(l.page)
	require.Equal(t, "2027-06-01T09:30:00Z", saved.Text("expires_at"), "a date left alone keeps its time")
	require.Equal(t, "Test Works", saved.Text("customer.company"))

	support.Submit(l.page+"/edit", fields...).Expect(http.StatusConflict)
}

func TestOnlyActionsThatWouldTakeEffectAreOffered(t *testing.T) {
	v := newVendor(t)
	l := v.sellLicense(object{"expires_at": "2027-03-31"})
	support := v.SignIn("vendor", "support")
	button := regexp.MustCompile(`href="[^"]*/(renew|suspend|resume|revoke|refund|delete)"`)
	offered := func() (verbs []string) {
		for _, match := range button.FindAllStringSubmatch(support.Get(l.page).Expect(http.StatusOK).Body, -1) {
			verbs = append(verbs, match[1])
		}
		return verbs
	}
	require.Equal(t, []string{"renew", "suspend", "revoke", "refund", "delete"}, offered())
	for _, step := range []struct {
		verb string
		left []string
	}{
		{"suspend", []string{"renew", "resume", "revoke", "refund", "delete"}},
		{"revoke", []string{"refund", "delete"}},
		{"refund", []string{"delete"}},
		{"delete", nil},
	} {
		pathAfter(support.Submit(l.page+"/"+step.verb, "reason", "Asked", "confirm", step.verb))
		require.Equal(t, step.left, offered(), step.verb)
	}
}

func TestAnEditSaysWhenItsReasonIsNotKept(t *testing.T) {
	v := newVendor(t)
	l := v.sellLicense(object{"max_seats": 1})
	support := v.SignIn("vendor", "support")
	notice := func(seats string) string {
		version := regexp.MustCompile(`name="version" value="(\d+)"`).FindStringSubmatch(support.Get(l.page + "/edit").Body)[1]
		saved := support.Submit(l.page+"/edit", "version", version, "max_seats", seats, "customer.name", "Test Buyer", "reason", "Asked")
		return saved.Expect(http.StatusSeeOther).Header.Get("Set-Cookie")
	}
	require.Contains(t, notice("1"), "Your+reason+was+not+kept")
	require.Contains(t, notice("2"), "=The+license+is+saved.;")
}
