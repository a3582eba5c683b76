//go:build browser

package dashboard_test

import (
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/internal/testing/browser"
)

func TestBrowserImport(t *testing.T) {
	v := newVendor(t)
	tab := v.browse("support")
	tab.Open("/import")
	require.True(t, browser.Eval[bool](tab, `{
		const chosen = new DataTransfer();
		chosen.items.add(new File([`+strconv.Quote(importSample)+`], "licenses.csv"));
		document.querySelector("[type=file]").files = chosen.files;
		document.getElementById("import-write").disabled;
	}`), "a file is checked before it can be imported")
	// The form answers in place, so there is no page to wait for.
	press := func(id, answer string) {
		browser.Eval[bool](tab, `document.getElementById("`+id+`").click(), true`)
		tab.Await(answer)
	}
	press("import-check", "could be March or April")
	tab.Fill("date_order", "mdy")
	press("import-check", "1 license to create")
	require.Contains(t, tab.Text(), "<b>Test</b> Buyer")
	require.Empty(t, v.api.Get("/licenses").List("licenses"))

	press("import-write", "Imported 1 license")
	require.Contains(t, v.api.Get("/licenses?key=007").Text("licenses.0.expires_at"), "2028-03-04")
}
