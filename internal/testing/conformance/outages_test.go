//go:build sdk && unix

package conformance

import (
	"bytes"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/stretchr/testify/assert"
)

var outageScenarios = []func(*scene){
	anOutageFallsBackOnTheToken, anOutageWithoutATokenIsUnreachable, statusWaitsThreeSecondsAtMost,
	aSlowAnswerCounts, aRedirectIsNotFollowed, anEndlessAnswerIsCutOff,
}

var outages = map[string]fault{
	"no connection": dropCall, "no answer": dropAnswer, "captive portal": captivePortal,
	"500": problem(500, ""), "503": problem(503, "1"), "429": problem(429, "60"), "404": problem(404, ""), "403": problem(403, ""),
}

func anOutageFallsBackOnTheToken(s *scene) {
	a, _ := s.activated(nil)
	for name, outage := range outages {
		s.Log(name)
		s.proxy.set(outage)
		a.status().isOffline()
	}
	s.offline(s.start(nil)).isOffline()
}

func anOutageWithoutATokenIsUnreachable(s *scene) {
	s.setProduct(object{"offline_days": 0})
	a, _ := s.activated(nil)
	for name, outage := range outages {
		s.Log(name)
		s.proxy.set(outage)
		a.status().isRefused("unreachable")
	}
	s.proxy.set(dropCall)
	a.activate(key).isRefused("unreachable")
}

func statusWaitsThreeSecondsAtMost(s *scene) {
	const busyMachine = 1500 * time.Millisecond
	a, _ := s.activated(nil)
	for _, stall := range []fault{hang, trickle} {
		s.proxy.set(stall)
		began := time.Now()
		a.status().isOffline()
		assert.Less(s, time.Since(began), 3*time.Second+busyMachine)
	}
}

func aSlowAnswerCounts(s *scene) {
	a, _ := s.activated(nil)
	s.proxy.set(delay(time.Second))
	a.status().isOnline()
}

func aRedirectIsNotFollowed(s *scene) {
	a, _ := s.activated(nil)
	elsewhere := newProxy(s.T, s.proxy.server)
	s.proxy.set(func(w http.ResponseWriter, c call) {
		answer{status: http.StatusTemporaryRedirect, header: http.Header{"Location": {elsewhere.url + c.path}}}.write(w)
	})
	a.status().isOffline()
	assert.Empty(s, elsewhere.seen(), "the key went to another address")
}

func anEndlessAnswerIsCutOff(s *scene) {
	a, _ := s.activated(nil)
	var megabytes atomic.Int32
	s.proxy.set(func(w http.ResponseWriter, _ call) {
		megabyte := bytes.Repeat([]byte(" "), 1<<20)
		for megabytes.Add(1) < 100 {
			if _, err := w.Write(megabyte); err != nil {
				return
			}
		}
	})
	a.status().isOffline()
	assert.Less(s, int(megabytes.Load()), 50, "more was read than the sockets' buffers explain")
}
