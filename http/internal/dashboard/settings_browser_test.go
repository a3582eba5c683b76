//go:build browser

package dashboard_test

import (
	"regexp"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestBrowserCreateAProductAndACredential(t *testing.T) {
	v := newVendor(t)
	tab := v.browse("owner")
	tab.Open("/settings")
	tab.Press("Products")
	tab.Press("New product")
	tab.Fill("name", "<i>Mesh</i> Pro", "lease_seconds", "120")
	tab.Press("Create the product")
	require.Contains(t, tab.Text(), "<i>Mesh</i> Pro")
	before := v.api.Get("/products/i-mesh-i-pro").Expect(200)
	require.Equal(t, 120, before.Int("lease_seconds"))
	tab.Press("<i>Mesh</i> Pro")
	tab.Press("Save")
	require.Contains(t, tab.Text(), "The product is saved")
	require.Empty(t, v.api.Get("/events?type=product.changed").List("events"), "a form that is saved untouched changes nothing")

	tab.Press("Credentials")
	tab.Press("Native")
	tab.Fill("name", "Web shop")
	tab.Press("Create the credential")
	token := regexp.MustCompile(`sl_\w+`).FindString(tab.Text())
	v.api.WithToken(token).Get("/licenses").Expect(200)
	tab.Press("Done")
	tab.Press("Web shop")
	require.NotContains(t, tab.Text(), token)
}
