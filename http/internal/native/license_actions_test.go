package native_test

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestRenewingByMonthsOrUntilADate(t *testing.T) {
	v := newSeller(t)
	renew := v.issue(object{"expires_at": "2032-01-31"}) + "/renew"
	has(v.Post(renew, object{"months": 1}), 200, object{"expires_at": "2032-02-29T23:59:59.999999Z"})
	has(v.Post(renew, object{"months": 1}), 200, object{"expires_at": "2032-03-31T23:59:59.999999Z"})
	has(v.Post(renew, object{"until": "2033-01-01"}), 200, object{"expires_at": "2033-01-01T23:59:59.999999Z"})
	refused(v.Post(renew, object{"until": "2032-12-31"}), 422, "until must be later")
	refused(v.Post(renew, object{"until": "never"}), 422, "until must be")
	refused(v.Post(renew, object{"days": 1, "months": 1}), 422, "only one of")
	refused(v.Post(renew, nil), 422, "unless months or until")
}

func TestAReinstatedLicenseWorksButHasNoSeats(t *testing.T) {
	v := newSeller(t)
	path := v.issue(object{"key": "K"})
	for _, end := range []string{"/revoke", "/refund"} {
		v.app("activate", "K", "pc").Expect(200)
		v.Post(path+end, nil).Expect(200)
		has(v.Post(path+"/reinstate", object{"reason": "a mistake"}), 200, object{"status": "active", "seats_used": 0})
		require.Equal(t, "no_seat_held", v.app("check", "K", "pc").Text("reason"))
	}
	before := v.history()
	v.Post(path+"/reinstate", nil).Expect(200)
	require.Equal(t, before, v.history())
	v.Delete(path).Expect(200)
	refused(v.Post(path+"/reinstate", nil), 409, "deleted, which is final")
	v.requireNoDrift()
}

func TestAPerpetualLicenseStaysOneAfterItsFirstUse(t *testing.T) {
	v := newSeller(t)
	never := object{"expires_at": "never"}
	v.Patch(v.issue(object{"key": "changed", "term_days": 30}), never).Expect(200)
	v.issue(with(never, object{"key": "issued", "plan": "team"}))
	v.Patch(v.issue(object{"key": "moved"}), with(never, object{"plan": "team"})).Expect(200)
	// The trial is as long as the plan's term, which the move would start afresh.
	trial := v.issue(object{"key": "trial", "trial": true, "term_days": 30})
	v.app("activate", "trial", "pc").Expect(200)
	v.Patch(trial, with(never, object{"plan": "team"})).Expect(200)
	v.Post("/plans/team/apply", nil).Expect(200)
	for _, key := range []string{"changed", "issued", "moved", "trial"} {
		require.Nil(t, v.app("activate", key, "pc").Expect(200).Value("license.expires_at"), key)
	}

	v.Patch(v.issue(object{"key": "termed"}), with(never, object{"term_days": 1})).Expect(200)
	has(v.app("activate", "termed", "pc"), 200, object{"license.expires_at": "2030-03-11T09:00:00Z"})
}

func TestAChangeRefusesWhatItCannotChange(t *testing.T) {
	v := newSeller(t)
	fixed := object{"key": "K-1", "purchase_code": "code-1", "product": "app", "number": 7}
	path := v.issue(fixed)
	for field, other := range (object{"key": "K-2", "purchase_code": "code-2", "product": "other", "number": 8}) {
		has(v.Patch(path, object{field: other, "max_seats": 9}), 422, object{"field": field})
	}
	has(v.Get(path), 200, with(fixed, object{"max_seats": 1}))
	has(v.Patch(path, with(fixed, object{"key": "k-1", "max_seats": 9})), 200, with(fixed, object{"max_seats": 9}))
}
