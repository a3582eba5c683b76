//go:build chaos && linux

package chaos

import (
	"context"
	"net/http"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/internal/testing/rig"
)

const (
	// floodConnections is ten times the calls that one transaction takes for a tenant.
	floodConnections = 5120
	memoryBound      = 400 << 20
)

// TestOverload runs alone, since it would starve the others.
func TestOverload(t *testing.T) {
	s := directSite(t)
	noisy := s.newTenant("noisy")
	headers, body := noisy.Sign(), seatBody(0, 0)
	first := rig.Conn{Address: s.addresses[0]}
	answer, err := first.Do("POST", "/api/v2/license/activate", headers, body)
	first.Close()
	require.NoError(t, err)
	require.Equal(t, http.StatusOK, answer.Status, answer)

	var acknowledged, refused, unanswered, unclean atomic.Int64
	var flood sync.WaitGroup
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	from := time.Now()
	for range floodConnections {
		flood.Go(func() {
			conn := rig.Conn{Address: s.addresses[0], Timeout: patience}
			defer conn.Close()
			for ctx.Err() == nil {
				switch answer, err := conn.Do("POST", "/api/v2/license/heartbeat", noisy.Sign(), body); {
				case err != nil:
					unanswered.Add(1)
				case answer.Has(`"status":"OK"`):
					acknowledged.Add(1)
				case answer.Status == http.StatusServiceUnavailable && answer.RetryAfter:
					refused.Add(1)
				default:
					unclean.Add(1)
				}
			}
		})
	}
	await(t, "the flood is being refused", func() bool { return refused.Load() > 0 })
	s.repeat(func() {})
	stop()
	flood.Wait()

	var slowest time.Duration
	for _, c := range s.load.since(from) {
		require.True(t, c.answered(), "another tenant's call failed: %+v", c)
		slowest = max(slowest, c.ended.Sub(c.began))
	}
	memory, err := s.servers[0].PeakMemory()
	require.NoError(t, err)
	t.Logf("the flood had %d acknowledged, %d refused and %d unanswered; other tenants waited at most %s; peak memory was %d MB",
		acknowledged.Load(), refused.Load(), unanswered.Load(), slowest, memory>>20)
	assert.Zero(t, unclean.Load(), "failures were not a 503 with Retry-After")
	assert.Less(t, memory, int64(memoryBound))
	logged := query[int64](s.db, `SELECT count(*) FROM events JOIN logs USING (tenant) WHERE name = 'noisy' AND body->>'type' = 'seat.heartbeat'`)[0]
	assert.Positive(t, logged)
	assert.GreaterOrEqual(t, logged, acknowledged.Load())
	assert.LessOrEqual(t, logged, acknowledged.Load()+unanswered.Load())
	s.audit()
	s.run("verify", "--tenant", noisy.Slug)
}
