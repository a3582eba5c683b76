//go:build browser

package dashboard_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/internal/testing/browser"
)

func TestBrowserWhatIf(t *testing.T) {
	tab := newCrowdedOffice(t).browse("support")
	tab.Press(crowdedCompany)
	tab.Press("How many seats would do?")
	tab.Fill("max_seats", "3", "stay_seconds", "3600")
	tab.Press("Replay")
	require.Contains(t, tab.Text(), "With 3 seats there would have been 0 denials for want of a seat, against 2 on record")
	require.Equal(t, 3, browser.Eval[int](tab, `document.querySelectorAll(".chart .point").length`))
}

func TestBrowserLiveEventArrives(t *testing.T) {
	o := newCrowdedOffice(t)
	tab := o.browse("support")
	tab.Await("Latest events live")
	o.call("activate", "<i>pc-d").Expect(http.StatusConflict)
	tab.Await("<i>pc-d was denied a seat")
	require.Contains(t, browser.Eval[string](tab, `document.querySelector("#live li").innerText`), "pc-d")
	require.Equal(t, 8, browser.Eval[int](tab, `document.querySelectorAll("#live li").length`))
	tab.Await("31 Jan") // the first label of the chart, which comes after the page
}
