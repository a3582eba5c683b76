package domain

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestActivationTokens(t *testing.T) {
	t.Parallel()
	w := newWorld(t, Terms{MaxSeats: 2})
	license := func() *License { l, _ := w.Licenses.Get(1); return &l }
	caller := func(site, token string) Device {
		id, _ := ParseSite("domain", site) // an empty one names no device
		return w.Caller(1, id, token)
	}
	w.verdict(w.Activate(license(), caller("a.example", ""), Claim{Via: Kodester, Token: "tkn_a"}, w.now))
	w.verdict(w.Activate(license(), caller("b.example", ""), Claim{Via: Kodester, Token: "tkn_b"}, w.now))
	require.Equal(t, "a.example", caller("", "tkn_a").ID)

	w.events = nil
	w.verdict(w.Activate(license(), caller("b.example", "tkn_a"), Claim{Via: Kodester}, w.now))
	w.verdict(license().GiveUp(caller("b.example", "tkn_a"), w.now))
	w.verdict(license().GiveUp(caller("", "tkn_b"), w.now))
	require.Equal(t, []string{"seat.denied", "foreign_token", "foreign_token", "seat.deactivated"}, w.events)

	w.must(license().Refund(Remark{}, w.Seats(1)))
	require.Empty(t, w.Find(LicenseRef{Token: "tkn_b"}), "a token that was given up")
	require.Len(t, w.Find(LicenseRef{Token: "tkn_a"}), 1, "a token whose license ended")
	require.Empty(t, w.Seats(1))
	require.Equal(t, Refunded, license().Verify(caller("b.example", "tkn_a"), w.now))
}
