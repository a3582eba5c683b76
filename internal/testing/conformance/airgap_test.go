//go:build sdk && unix

package conformance

import (
	"encoding/base64"
	"net/url"
	"regexp"
	"strings"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var airGapScenarios = []func(*scene){
	anAirGappedMachineIsLicensedThroughThePortal, aWrongTokenIsNotInstalled, theChecksTokenIsTriedFirst,
}

var tokenOnPage = regexp.MustCompile(`id="token"[^>]*>\s*([\w.-]+)`)

func anAirGappedMachineIsLicensedThroughThePortal(s *scene) {
	s.setProduct(object{"portal_offline_days": 90})
	l := s.issue(object{"entitlements": []string{"export"}})
	s.proxy.set(dropCall)
	a := s.start(nil)
	page := s.postToPortal("/offline", url.Values{"code": {a.offlineRequest(key)}})
	token := tokenOnPage.FindStringSubmatch(page)
	require.NotNil(s, token, page)
	assert.Equal(s, []string{"export"}, a.install(token[1]+"\r\n").isOffline().Entitlements)
	assert.Empty(s, s.proxy.seen())
	assert.Equal(s, a.device, l.get().Text("seats.0.device"))

	a = s.start(nil)
	a.shiftClock(89 * day)
	assert.WithinDuration(s, time.Now().Add(90*day), a.status().isOffline().OfflineUntil, time.Minute)
	a.shiftClock(91 * day)
	a.status().isRefused("unreachable")
	a.shiftClock(0)
	a.status().isRefused("clock_changed")
	a.install(token[1])
	a.status().isRefused("clock_changed")
}

func aWrongTokenIsNotInstalled(s *scene) {
	a := s.start(object{"released_at": "2024-06-02T00:00:00Z"})
	l := s.issue(object{"max_seats": 2})
	good := l.token(a.device)
	part := strings.Split(good, ".")
	s.addProduct("cheap")
	for name, wrong := range map[string]struct{ token, reason string }{
		"nothing":          {"", "bad_signature"},
		"no token":         {"a.b.c", "bad_signature"},
		"altered":          {part[0] + "." + strings.Split(l.token("stranger"), ".")[1] + "." + part[2], "bad_signature"},
		"unsigned":         {base64.RawURLEncoding.EncodeToString([]byte(`{"alg":"none"}`)) + "." + part[1] + ".", "bad_signature"},
		"another tenant's": {newScene(s.T, s.driver, s.proxy.server).issue(nil).token(a.device), "bad_signature"},
		"another product":  {s.issue(object{"product": "cheap", "key": "CHEAP-LICENSE"}).token(a.device), "wrong_product"},
		"support ended":    {s.issue(object{"key": "OLD-LICENSE", "support_expires_at": "2024-06-01T00:00:00Z"}).token(a.device), "version_not_covered"},
	} {
		s.Log(name)
		a.install(wrong.token).isRefused(wrong.reason)
	}
	a.install(l.token("stranger")).isRefused()
	s.start(object{"tenant": "another", "device": a.device}).install(good).isRefused()
	s.offline(a).isRefused("not_activated")

	a.install(good).isOffline()
	a.install("a.b.c").isRefused()
	s.offline(a).isOffline()

	late := s.start(object{"state_dir": s.TempDir()})
	late.shiftClock(31 * day)
	late.install(good).isRefused()
	s.offline(late).isRefused("not_activated")
}

func theChecksTokenIsTriedFirst(s *scene) {
	a, l := s.activated(object{"tier": "before"})
	a.install(l.token(a.device)).isValid()
	l.change(object{"tier": "after"})
	a.status().isOnline()
	assert.Equal(s, "after", s.offline(a).isOffline().Tier)
	a.shiftClock(20 * day)
	assert.Equal(s, "before", s.offline(a).isOffline().Tier)
}
