package dashboard_test

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// clientCalls returns a way for devices to call about the license with the key KEY.
func (v vendor) clientCalls() func(verb, device string) {
	credential := v.api.NewKiwicodes()
	return func(verb, device string) {
		answer := credential.On(v.api.Root).Post("/license/"+verb, object{"licenseKey": "KEY", "productCode": "app", "hardwareId": device})
		require.Less(v.T, answer.Status, http.StatusInternalServerError)
	}
}

func TestALicenseAsOfAMoment(t *testing.T) {
	v := newVendor(t)
	l, call := v.sellLicense(object{"key": "KEY", "floating": true}), v.clientCalls()
	call("activate", "pc-early")
	call("activate", "pc-late")
	for range 6 {
		v.clock.Advance(10 * time.Minute)
		call("heartbeat", "pc-early")
	}
	v.clock.Advance(time.Hour)
	call("activate", "pc-late")
	v.api.Post(l.page+"/suspend", nil).Expect(http.StatusOK)
	support := v.SignIn("vendor", "support")

	now := support.Get(l.page).Expect(http.StatusOK)
	require.Regexp(t, `suspended the license.*pc-late took a seat.*pc-early went silent, and its seat lapsed at 13:15 on 1 Mar.*`+
		`6 heartbeats since 12:00.*pc-late was denied a seat: every seat was taken\. by [^.]* through Kiwicodes.*pc-early took a seat.*issued a license for Plan Viewer`, now.Words())
	require.Contains(t, now.Words(), "pc-early: Mon 1 Mar 2027, 12:00 to Mon 1 Mar 2027, 13:15", "the chart")
	require.Equal(t, 6, strings.Count(support.Get(labelledPath(now, "List them")).Words(), "pc-early sent a heartbeat"))

	past := support.Get(l.page + "?as_of=2027-03-01T12:32").Expect(http.StatusOK)
	for _, words := range []string{"As of 1 Mar 2027, 12:32", "License 1 active", "pc-early – 1 Mar 2027, 12:00 2 minutes ago in 13 minutes", "2 heartbeats since"} {
		require.Contains(t, past.Words(), words)
	}
	require.NotRegexp(t, `suspended|went silent|pc-late took`, past.Words())
	require.NotContains(t, past.Body, l.page+"/", "nothing can be changed")
	require.Contains(t, support.Get(labelledPath(past, "Later")).Words(), "No device held a seat at this moment.")
}

func TestALicenseTimelinePagesBack(t *testing.T) {
	v := newVendor(t)
	l, call := v.sellLicense(object{"key": "KEY"}), v.clientCalls()
	for range 30 {
		call("activate", "pc")
		call("heartbeat", "pc")
		v.clock.Advance(time.Hour)
		call("deactivate", "pc")
		v.clock.Advance(23 * time.Hour)
	}
	analyst := v.SignIn("vendor", "analyst")
	for path, want := range map[string]map[string]int{
		l.page:                                  {"Device 1 took a seat": 30, "Device 1 gave up": 30, " 1 heartbeat since": 30, "issued a license": 1},
		"/events":                               {"Device 1 took a seat": 30, "sent a heartbeat": 0, "issued a license": 1},
		"/events?routine=on":                    {"Device 1 took a seat": 30, "sent a heartbeat": 30},
		"/events?type=seat.deactivated":         {"Device 1 took a seat": 0, "Device 1 gave up": 30},
		"/events?actor=credential/1":            {"Device 1 took a seat": 0, "issued a license": 1},
		"/events?from=2027-03-02&to=2027-03-03": {"Device 1 took a seat": 2},
	} {
		var all string
		for next := path; next != ""; {
			page := analyst.Get(next).Expect(http.StatusOK)
			all, next = all+page.Words(), labelledPath(page, "Older")
		}
		for words, count := range want {
			require.Equal(t, count, strings.Count(all, words), "%s on %s", words, path)
		}
	}
}
