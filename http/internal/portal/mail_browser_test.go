//go:build browser

package portal_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/internal/testing/browser"
	"github.com/seatledger/seatledger/internal/testing/testkit"
)

func TestBrowserGetAKeyAndThenLoseIt(t *testing.T) {
	v, box := newSeller(t), testkit.NewMailbox(t)
	testkit.Start(t, testkit.Options{DatabaseURL: v.Options.DatabaseURL, Clock: v.clock, Mail: box.Config()})
	tab := browser.New(t, v.URL)
	tab.Open(purchase)
	tab.Fill("email", buyer)
	tab.Press("Show my key")
	require.Contains(t, tab.Text(), "waiting for your payment")
	_, key := v.sell("cs_1", buyer)
	tab.Await(key)
	tab.Await("Copy")
	require.Equal(t, v.URL+purchase, browser.Eval[string](tab, "location.href"))

	tab.Press("Manage your machines")
	tab.Press("Lost your key?")
	tab.Fill("email", buyer)
	tab.Press("Mail me my keys")
	require.Contains(t, tab.Text(), "Check your mailbox")
	require.Contains(t, box.Await(1)[0].Text("Text"), key)
}
