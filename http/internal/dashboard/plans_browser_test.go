//go:build browser

package dashboard_test

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestBrowserAPlanFromCreationToANewKey(t *testing.T) {
	v := newVendor(t)
	tab := v.browse("owner")
	tab.Open("/settings/plans")
	tab.Press("New plan")
	tab.Fill("name", "Team", "slug", "team", "max_seats", "5", "stripe_prices", "price_month\nprice_year")
	tab.Press("Create the plan")
	require.Contains(t, tab.Text(), "price_year")

	tab.Open("/licenses/new")
	tab.Press("Team")
	tab.Fill("customer.email", "buyer@example.com", "key", "LEAKED-KEY")
	tab.Press("Issue")
	require.Contains(t, tab.Text(), "0 of 5 in use")

	tab.Open("/settings/plans")
	tab.Press("Team")
	tab.Fill("max_seats", "8")
	tab.Press("Save")
	require.Contains(t, tab.Text(), "No license has changed.")
	tab.Press("Apply to its licenses")
	require.Contains(t, tab.Text(), "5 → 8")
	tab.Fill("reason", "More for all")
	tab.Press("Change 1 license")
	require.Contains(t, tab.Text(), "1 license changed")

	tab.Press("Licenses")
	tab.Press("LEAKED-KEY")
	require.Contains(t, tab.Text(), "changed seats from 5 to 8.")
	tab.Press("Replace the key")
	tab.Press("Replace the key")
	require.NotContains(t, tab.Text(), "LEAKED-KEY")
	require.Contains(t, tab.Text(), v.api.Get("/licenses").Column("licenses", "key")[0])
}
