//go:build sdk && unix

package conformance

import (
	"encoding/json"
	"net/http"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var answerScenarios = []func(*scene){
	eachCallSaysWhoAsks, aReplayedAnswerDoesNotCount, anAlteredAnswerDoesNotCount, aForeignKeysAnswerDoesNotCount,
	anAnswerToAnotherQuestionDoesNotCount, aRotationChangesNothing, theNextKeyIsTriedWhenTheFirstIsRetired,
}

func (s *scene) publishedKeys() []object {
	var set struct{ Keys []object }
	require.NoError(s, json.Unmarshal([]byte(s.jwks()), &set))
	return set.Keys
}

func eachCallSaysWhoAsks(s *scene) {
	released := time.Date(2024, 6, 1, 12, 0, 0, 0, time.UTC)
	s.config["released_at"], s.config["url"] = released, s.proxy.url+"/"
	a, _ := s.activated(nil)
	a.status().isOnline()
	s.start(nil).status().isOnline()
	nonces := map[any]bool{}
	for _, c := range s.proxy.seen() {
		assert.Equal(s, []any{"app", a.device, s.publishedKeys()[0]["kid"]}, []any{c.fields["for_product"], c.fields["device"], c.fields["key_id"]})
		sent, err := time.Parse(time.RFC3339, c.fields["released_at"].(string))
		require.NoError(s, err)
		assert.WithinDuration(s, released, sent, 0)
		assert.GreaterOrEqual(s, len(c.fields["nonce"].(string)), 16)
		nonces[c.fields["nonce"]] = true
	}
	assert.Len(s, nonces, 4, "an activation and three checks, each with its own nonce")
}

func aReplayedAnswerDoesNotCount(s *scene) {
	s.setProduct(object{"offline_days": 0})
	a, l := s.activated(nil)
	s.proxy.set(replay())
	a.status().isOnline()
	l.do("revoke")
	a.status().isRefused("bad_signature")
}

var granted = object{"valid": true, "reason": nil, "detail": nil}

func anAlteredAnswerDoesNotCount(s *scene) {
	s.issue(nil).do("suspend")
	a := s.start(nil)
	s.proxy.set(alterAnswer(granted))
	a.activate(key).isRefused("bad_signature")
	for _, signature := range []string{"", "not base64!", "c2hvcnQ="} {
		s.proxy.set(func(w http.ResponseWriter, c call) {
			forged := c.forward().altered(granted)
			forged.header.Set("Seatledger-Signature", signature)
			forged.write(w)
		})
		a.activate(key).isRefused("bad_signature", "unreachable")
	}
	a.status().isRefused("not_activated")
}

func aForeignKeysAnswerDoesNotCount(s *scene) {
	a := s.start(nil)
	s.proxy.set(forge(granted))
	a.activate(key).isRefused("bad_signature")

	other := newScene(s.T, s.driver, s.proxy.server)
	l := other.issue(nil)
	s.proxy.set(func(w http.ResponseWriter, c call) {
		c.path = strings.Replace(c.path, s.vendor.Slug, other.vendor.Slug, 1)
		alterCall(object{"key_id": nil})(w, c)
	})
	a.activate(key).isRefused("bad_signature")
	assert.Equal(s, 1, l.seats(), "the other tenant did say yes")
	a.status().isRefused("not_activated")
}

func anAnswerToAnotherQuestionDoesNotCount(s *scene) {
	s.setProduct(object{"offline_days": 0})
	a, _ := s.activated(object{"max_seats": 2})
	s.issue(object{"key": "SECOND-LICENSE"})
	other := s.startElsewhere()
	other.activate(key).isOnline()

	s.proxy.set(alterCall(object{"device": other.device}))
	a.status().isRefused("bad_signature")
	s.proxy.set(alterCall(object{"nonce": nil}))
	a.status().isRefused("bad_signature")
	s.proxy.set(alterCall(object{"key": "SECOND-LICENSE"}))
	a.activate("NO-SUCH-LICENSE").isRefused("bad_signature")
	s.proxy.set(func(w http.ResponseWriter, c call) {
		c.path = path.Dir(c.path) + "/deactivate"
		pass(w, c)
	})
	a.status().isRefused("bad_signature")
}

func aRotationChangesNothing(s *scene) {
	a, _ := s.activated(nil)
	s.vendor.Create("/signing-keys", nil)
	s.offline(s.start(object{"jwks": s.jwks()})).isOffline()
	a.status().isOnline()
	s.offline(a).isOffline()
}

func theNextKeyIsTriedWhenTheFirstIsRetired(s *scene) {
	onlyRetired := s.jwks()
	s.vendor.Create("/signing-keys", nil)
	keys := s.publishedKeys()
	slices.Reverse(keys)
	retiredFirst, err := json.Marshal(object{"keys": keys})
	require.NoError(s, err)
	s.vendor.Delete("/signing-keys/1").Expect(http.StatusOK)

	s.config["jwks"] = string(retiredFirst)
	a, _ := s.activated(nil)
	s.offline(a).isOffline()
	s.start(nil).status().isOnline()
	s.start(object{"jwks": onlyRetired}).activate(key).isRefused("unreachable")
}
