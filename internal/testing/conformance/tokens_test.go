//go:build sdk && unix

package conformance

import (
	"net/http"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var tokenScenarios = []func(*scene){
	aTokenLastsUntilItsEnd, eachStatusBringsANewToken, anAnswerWithoutATokenKeepsTheOldOne, aSignedRefusalRemovesTheToken,
	aForgedRefusalKeepsTheToken, aRefusalOfAnotherKeyKeepsTheToken, aLateRefusalOfAFormerKeyChangesNothing, aNewKeyDropsTheOldKeysTokens,
}

func aTokenLastsUntilItsEnd(s *scene) {
	a, _ := s.activated(nil)
	a.shiftClock(7*day - 10*time.Minute)
	s.offline(a).isOffline()
	a.shiftClock(7*day + 10*time.Minute)
	s.offline(a).isRefused("unreachable")
}

func eachStatusBringsANewToken(s *scene) {
	a, l := s.activated(nil)
	s.setProduct(object{"offline_days": 30})
	l.change(object{"entitlements": []string{"export"}})
	a.status().isOnline()
	a.shiftClock(20 * day)
	assert.Equal(s, []string{"export"}, s.offline(a).isOffline().Entitlements)
}

func anAnswerWithoutATokenKeepsTheOldOne(s *scene) {
	a, _ := s.activated(nil)
	s.proxy.set(alterCall(object{"token": nil}))
	a.status().isOnline()
	s.offline(a).isOffline()
}

func aSignedRefusalRemovesTheToken(s *scene) {
	a, l := s.activated(nil)
	refusals := []struct {
		reason      string
		cause, mend func()
	}{
		{"suspended", func() { l.do("suspend") }, func() { l.do("resume") }},
		{"expired", func() { l.change(object{"expires_at": "2020-01-01"}) }, func() { l.change(object{"expires_at": "never"}) }},
		{"revoked", func() { l.do("revoke") }, func() { l.do("reinstate"); a.activate(key) }},
		{"unknown_license", func() { s.vendor.Delete(l.path).Expect(http.StatusOK) }, nil},
	}
	for _, refusal := range refusals {
		s.offline(a).isOffline()
		refusal.cause()
		a.status().isRefused(refusal.reason)
		s.offline(a).isRefused("unreachable")
		if refusal.mend != nil {
			refusal.mend()
			a.status().isOnline()
		}
	}
}

func aForgedRefusalKeepsTheToken(s *scene) {
	a, _ := s.activated(nil)
	revoked := object{"valid": false, "reason": "revoked"}
	for _, forgery := range []fault{alterAnswer(revoked), forge(revoked), alterCall(object{"key": "NO-SUCH-LICENSE"}), alterCall(object{"device": "stranger"})} {
		s.proxy.set(forgery)
		a.status().isOffline()
		s.offline(a).isOffline()
	}
}

func aRefusalOfAnotherKeyKeepsTheToken(s *scene) {
	a, _ := s.activated(nil)
	s.issue(object{"key": "SECOND-LICENSE"}).do("revoke")
	a.activate("NO-SUCH-LICENSE").isRefused("unknown_license")
	a.activate("SECOND-LICENSE").isRefused("revoked")
	s.offline(a).isOffline()
	a.status().isOnline()
}

func aLateRefusalOfAFormerKeyChangesNothing(s *scene) {
	a, l := s.activated(nil)
	s.issue(object{"key": "SECOND-LICENSE", "tier": "second"})
	otherCopy := s.start(nil)
	l.do("revoke")
	asked, replaced := make(chan struct{}), make(chan struct{})
	s.proxy.set(first(1, func(w http.ResponseWriter, c call) {
		close(asked)
		select {
		case <-replaced:
			pass(w, c)
		case <-c.abandoned:
		}
	}))
	a.send("status", nil)
	select {
	case <-asked:
	case <-time.After(patience):
		require.FailNow(s, "the app asked nothing")
	}
	otherCopy.activate("SECOND-LICENSE").isOnline()
	close(replaced)
	a.receiveStatus()
	assert.Equal(s, "second", s.offline(a).isOffline().Tier)
}

func aNewKeyDropsTheOldKeysTokens(s *scene) {
	a, _ := s.activated(nil)
	a.borrow(day).isValid()
	s.issue(object{"key": "SECOND-LICENSE", "floating": true})
	a.activate("SECOND-LICENSE").isOnline()
	s.offline(a).isRefused("unreachable")
}
