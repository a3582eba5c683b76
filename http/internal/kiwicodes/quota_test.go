package kiwicodes_test

import (
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/internal/testing/testkit"
)

func rateHeaders(r testkit.Response) []string {
	return []string{r.Header.Get("X-RateLimit-Limit"), r.Header.Get("X-RateLimit-Remaining"), r.Header.Get("Retry-After")}
}

func TestTheCallPastTheTierIsTheFirst429(t *testing.T) {
	t.Parallel()
	v := newVendor(t, object{"tier": 0})
	v.sell("KEY-1", nil)
	require.Equal(t, []string{"1000", "998", ""}, rateHeaders(v.activate("KEY-1", "pc-1")))

	// 990 calls are made while there is room, and then 40 race for the last 8.
	calls := []func(key, device string) testkit.Response{v.check, v.heartbeat, v.activate}
	var callers sync.WaitGroup
	for i := range 30 {
		callers.Go(func() {
			for range 33 {
				assert.Equal(t, 200, calls[i%3]("KEY-1", "pc-1").Status)
			}
		})
	}
	callers.Wait()
	statuses := make([]int, 40)
	for i := range statuses {
		callers.Go(func() { statuses[i] = calls[i%3]("KEY-1", "pc-1").Status })
	}
	callers.Wait()
	counts := map[int]int{}
	for _, status := range statuses {
		counts[status]++
	}
	require.Equal(t, map[int]int{200: 8, 429: 32}, counts)

	for _, r := range []testkit.Response{v.check("KEY-1", "pc-1"), v.deactivate("KEY-1", "pc-1"), v.create(item("KEY-2", nil)), v.update("KEY-1", nil)} {
		fails(r, 429, "The monthly limit of 1000 API calls is used up.")
		require.Equal(t, []string{"1000", "0", "3600"}, rateHeaders(r))
	}
	v.admin.Get("/quota").Is(200, `{"month": "2030-03", "calls": 1000, "limit": 1000}`)

	v.server.Stop()
	restarted := v.server.Twin()
	again := app{v.keys.On(restarted.Client)}
	april := time.Date(2030, time.April, 1, 0, 0, 0, 0, time.UTC)
	v.clock.Set(april.Add(-time.Microsecond))
	again.check("KEY-1", "pc-1").Expect(429)
	v.clock.Set(april)
	says(again.check("KEY-1", "pc-1"), 200, "Active")
	v.admin.On(restarted.Client).Get("/quota").Is(200, `{"month": "2030-04", "calls": 1, "limit": 1000}`)
}

func TestTiers(t *testing.T) {
	t.Parallel()
	v := newVendor(t, object{"monthly_calls": 1})
	limit := func(limits object) { v.server.Operator().Patch("/tenants/acme", object{"limits": limits}).Expect(200) }
	v.check("", "pc-1").Expect(400)
	v.check("KEY-1", "pc-1").Expect(429)
	for tier, calls := range []string{"1000", "10000", "100000", "1000000"} {
		limit(object{"tier": tier})
		require.Equal(t, calls, v.check("KEY-1", "pc-1").Expect(200).Header.Get("X-RateLimit-Limit"))
	}
	limit(object{"tier": "none"})
	require.Equal(t, []string{"", "", ""}, rateHeaders(v.check("KEY-1", "pc-1").Expect(200)))
}
