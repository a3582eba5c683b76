//go:build browser

package dashboard_test

import (
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/internal/testing/browser"
)

func TestBrowserIssueFindFreeAndTravel(t *testing.T) {
	const company, device = `<x-marked>Test</x-marked> Works`, `pc"><x-marked>/1`
	v := newVendor(t)
	tab := v.browse("support")
	shows := func(texts ...string) {
		t.Helper()
		for _, text := range texts {
			require.Contains(t, tab.Text(), text)
		}
		require.Zero(t, browser.Eval[int](tab, `document.querySelectorAll("x-marked").length`))
	}
	find := func(text string) {
		// The driver types the slash even though the page has taken it as a shortcut.
		tab.Do(chromedp.KeyEvent("/\b" + text))
		tab.Load(chromedp.KeyEvent("\r"))
	}

	tab.Open("/licenses")
	tab.Press("Issue licenses")
	tab.Fill("max_seats", "2", "customer.company", company, "customer.email", "buyer@example.com")
	tab.Press("Issue")
	shows("The license is issued.", company)
	tab.Press("Give a seat")
	tab.Fill("device", device)
	tab.Press("Give the seat")

	v.clock.Advance(2 * time.Hour)
	find("works")
	shows(company, "1 of 2")
	find(device)
	shows("License 1", "Test support gave a seat to "+device)
	tab.Press("Free")
	tab.Fill("reason", "<x-marked>Lost")
	tab.Press("Free the seat")
	shows("0 of 2 in use", "Test support freed the seat of "+device, "<x-marked>Lost")

	// The field is in the browser's zone, whichever that is.
	shown, err := time.Parse("2006-01-02T15:04", browser.Eval[string](tab, `document.querySelector("[name=as_of]").value.slice(0, 16)`))
	require.NoError(t, err)
	tab.Fill("as_of", shown.Add(-time.Hour).Format("2006-01-02T15:04"))
	tab.Press("Show")
	shows("This is the past", "1 of 2 in use", device)
	require.NotRegexp(t, `Free|freed the seat|Edit`, tab.Text())
	tab.Press("Back to now")
	shows("0 of 2 in use")

	// Saving a form that nobody touched changes nothing.
	before := v.api.Get("/events").Body
	tab.Press("Edit")
	tab.Press("Save")
	shows("The license is saved.")
	require.Equal(t, before, v.api.Get("/events").Body)
}
