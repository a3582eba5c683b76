//go:build browser

package portal_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/internal/testing/browser"
)

func TestBrowserFreeALostMachine(t *testing.T) {
	v := newVendor(t)
	license := v.issue("KEY-1", 2)
	tab := browser.New(t, v.URL)
	tab.Open(home)
	tab.Fill("key", "KEY-2")
	tab.Press("Show my license")
	require.Contains(t, tab.Text(), "No license has this key")
	tab.Fill("key", "key-1")
	tab.Press("Show my license")
	tab.Press("Free this seat")
	tab.Press("Keep it")
	require.Contains(t, tab.Text(), "2 of 2 in use")

	tab.Press("Free this seat")
	tab.Press("Free the seat")
	require.Contains(t, tab.Text(), "The seat is free")
	require.Equal(t, v.URL+home, browser.Eval[string](tab, "location.href"))
	require.Equal(t, []any{"pc-2"}, v.api.Get(license).Column("seats", "device"))
}
