package dashboard_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/internal/testing/testkit"
)

func editLicense(m testkit.Member, l sold, fields ...string) testkit.Response {
	return m.Submit(l.page+"/edit", append(fields, "version", hiddenField(m.Get(l.page+"/edit"), "version"))...)
}

func TestRenewingByMonthsOrUntilADate(t *testing.T) {
	v := newVendor(t)
	l := v.sellLicense(object{"expires_at": "2027-04-30"})
	support := v.SignIn("vendor", "support")
	for words, fields := range map[string][]string{
		"Fill in the days, the months or the new last day": nil,
		"Give only one":                        {"days", "1", "months", "1"},
		"The number of months must be a whole": {"months", "x"},
		"The new last day must be later":       {"until", "2027-04-01"},
	} {
		requireWords(t, support.Submit(l.page+"/renew", fields...).Expect(http.StatusUnprocessableEntity), words)
	}
	pathAfter(support.Submit(l.page+"/renew", "days", "", "months", "1", "until", ""))
	pathAfter(support.Submit(l.page+"/renew", "until", "2028-01-15"))
	requireWords(t, support.Get(l.page), "renewed the license until 31 May 2027", "renewed the license until 15 Jan 2028")
}

func TestReplacingAKey(t *testing.T) {
	v := newVendor(t)
	l := v.sellLicense(object{"key": "LEAKED", "seats": []object{{"device": "pc-1"}}})
	support := v.SignIn("vendor", "support")
	path := labelledPath(support.Get(l.page), "Replace the key")
	form := support.Get(path)
	require.Contains(t, form.Body, `name="release_seats" checked`)
	requireWords(t, support.Submit(path, "key", "leaked").Expect(http.StatusUnprocessableEntity), "is the key that the license has")
	requireWords(t, support.Get(pathAfter(support.Submit(path, "key", "OUR-OWN"))), "Key OUR-OWN", "1 of 1 in use")

	fields := []string{"once", hiddenField(form, "once"), "release_seats", "on", "reason", "Leaked"}
	pathAfter(support.Submit(path, fields...))
	key := v.api.Get(l.page).Text("key")
	require.NotEqual(t, "OUR-OWN", key)
	requireWords(t, support.Get(pathAfter(support.Submit(path, fields...))), "Key "+key, "0 of 1 in use",
		"pc-1 lost its seat because the key was replaced.", "Test support replaced the key and the purchase code. Reason: Leaked")
	require.NotContains(t, v.SignIn("vendor", "analyst").Get(l.page).Expect(http.StatusOK).Body, key)
}

func TestReinstating(t *testing.T) {
	v := newVendor(t)
	l := v.sellLicense(object{})
	support := v.SignIn("vendor", "support")
	for verb, status := range map[string]string{"revoke": "revoked", "refund": "refunded"} {
		require.Empty(t, labelledPath(support.Get(l.page), "Reinstate"))
		question := support.Get(l.page + "/" + verb)
		requireWords(t, question, "You can reinstate it later")
		require.NotRegexp(t, "cannot be undone|for good", question.Words())
		ended := support.Get(pathAfter(support.Submit(l.page+"/"+verb, "reason", "Asked", "confirm", verb)))
		page := support.Get(pathAfter(support.Submit(labelledPath(ended, "Reinstate"), "reason", "Mistake")))
		requireWords(t, page, "License 1 active", "reinstated the license, which had been "+status+". Reason: Mistake")
	}
	requireWords(t, support.Get(l.page+"/delete"), "This cannot be undone.")
	deleted := support.Get(pathAfter(support.Submit(l.page+"/delete", "reason", "Asked", "confirm", "delete")))
	require.Empty(t, labelledPath(deleted, "Reinstate")+labelledPath(deleted, "Replace the key"))
}

func TestEditingALicensesSubscription(t *testing.T) {
	v := newVendor(t)
	l := v.sellLicense(object{})
	support := v.SignIn("vendor", "support")
	requireWords(t, editLicense(support, l, "stripe_subscription", "cus_1").Expect(http.StatusUnprocessableEntity), "The Stripe subscription must be a subscription's id")
	pathAfter(editLicense(support, l, "stripe_subscription", "sub_1"))
	before := v.api.Get("/events").Body
	pathAfter(editLicense(support, l, "stripe_subscription", "sub_1"))
	pathAfter(editLicense(support, l))
	require.Equal(t, before, v.api.Get("/events").Body)
	pathAfter(editLicense(support, l, "stripe_subscription", "sub_2"))
	pathAfter(editLicense(support, l, "stripe_subscription", ""))
	requireWords(t, support.Get(l.page), "linked the license to the subscription sub_1.", "sub_2 in place of sub_1.", "unlinked the license from the subscription sub_2.")
}

func TestClearingTheLastDayRemovesATermThatWasLeftAlone(t *testing.T) {
	v := newVendor(t)
	support := v.SignIn("vendor", "support")
	for _, c := range []struct {
		had         object
		typed, want string
	}{
		{object{"term_days": 30, "expires_at": "2027-06-01"}, "30", "Last day No expiry"},
		{object{"term_days": 30, "expires_at": "2027-06-01"}, "60", "Set at first use Term 60 days"},
		{object{"term_days": 30}, "30", "Set at first use Term 30 days"},
	} {
		page := pathAfter(editLicense(support, v.sellLicense(c.had), "expires_at", "", "term_days", c.typed))
		requireWords(t, support.Get(page), c.want)
	}
}
