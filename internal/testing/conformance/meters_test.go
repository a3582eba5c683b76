//go:build sdk && unix

package conformance

import (
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var meterScenarios = []func(*scene){
	consumeCountsOnceThoughAnswersAreLost, consumeGivesUpAfterFourTries, aUsedUpMeterKeepsTheToken, aConsumptionOfSomethingElseDoesNotCount,
}

var metered = object{"meters": object{"renders": object{"limit": 10}, "previews": object{"limit": 100}}}

func consumeCountsOnceThoughAnswersAreLost(s *scene) {
	a, l := s.activated(metered)
	s.proxy.set(first(3, dropAnswer))
	assert.Equal(s, 7, a.consume("renders", 3).isOnline().Meters["renders"].Remaining)
	assert.Equal(s, 3, l.get().Int("meters.renders.used"))

	s.proxy.set(first(1, problem(503, "1")))
	assert.Equal(s, 6, a.consume("renders", 3).isOnline().Meters["renders"].Used, "the same amount again is a new consumption")
}

func consumeGivesUpAfterFourTries(s *scene) {
	a, _ := s.activated(metered)
	s.proxy.set(dropCall)
	a.consume("renders", 1).isRefused("unreachable")
	tries := s.proxy.seen("consume")
	require.Len(s, tries, 4)
	assert.NotEmpty(s, tries[0].idempotencyKey)
	for _, retry := range tries[1:] {
		assert.Equal(s, tries[0].idempotencyKey, retry.idempotencyKey)
		assert.NotEqual(s, tries[0].fields["nonce"], retry.fields["nonce"])
	}
}

func aUsedUpMeterKeepsTheToken(s *scene) {
	a, l := s.activated(metered)
	assert.Equal(s, 10, a.consume("renders", 11).isRefused("meter_exhausted").Meters["renders"].Remaining)
	a.consume("nothing", 1).isRefused("unknown_meter")
	assert.Len(s, s.proxy.seen("consume"), 2, "a refusal is not retried")
	s.offline(a).isOffline()

	l.do("revoke")
	a.consume("renders", 1).isRefused("revoked")
	s.offline(a).isRefused("unreachable")
}

func aConsumptionOfSomethingElseDoesNotCount(s *scene) {
	a, _ := s.activated(metered)
	for _, cheaper := range []object{{"amount": 1}, {"meter": "previews"}} {
		s.proxy.set(alterCall(cheaper))
		a.consume("renders", 5).isRefused("bad_signature")
	}
}
