//go:build browser

package dashboard_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/internal/signin"
	"github.com/seatledger/seatledger/internal/testing/browser"
	"github.com/seatledger/seatledger/internal/testing/testkit"
)

// browse returns a browser in which a new member is signed in. Its paths start after /dashboard.
func (v vendor) browse(role string) *browser.Tab {
	tab := browser.New(v.T, v.URL+"/dashboard")
	tab.Open(v.Invite("vendor", role)[len("/dashboard"):])
	tab.Fill("password", testkit.Password)
	tab.Press("Set the password")
	return tab
}

func TestBrowserFirstSignIn(t *testing.T) {
	v := newVendor(t)
	token, err := v.Ledger.SetupLink(t.Context(), 1)
	require.NoError(t, err)
	tab := browser.New(t, v.URL)
	tab.Open(signin.LinkPath + token)
	tab.Fill("name", "<b>First</b> Owner", "email", "first@example.com", "password", testkit.Password)
	tab.Press("Set the password")
	require.Contains(t, tab.Text(), "<b>First</b> Owner")

	tab.Open(signIn + "?next=/account")
	tab.Fill("email", "first@example.com", "password", testkit.Password)
	tab.Press("Sign in")
	require.Contains(t, tab.Text(), "Your account")
}
