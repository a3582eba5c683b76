package client_test

import (
	"fmt"
	"net/http"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/internal/testing/testkit"
)

func race(n int, do func(i int) testkit.Response) map[int]int {
	statuses, racers := make([]int, n), sync.WaitGroup{}
	for i := range statuses {
		racers.Go(func() { statuses[i] = do(i).Status })
	}
	racers.Wait()
	counts := map[int]int{}
	for _, status := range statuses {
		counts[status]++
	}
	return counts
}

func TestSixtyRacersForRoomOfFifteenThroughTwoServers(t *testing.T) {
	v := newVendor(t)
	license := v.sell("KEY", object{"meters": object{"jobs": object{"limit": 15, "period": "month"}}})
	servers := []*testkit.Server{v.Server, v.Twin()}
	require.Equal(t, map[int]int{200: 15, 409: 45}, race(60, func(i int) testkit.Response {
		return servers[i%2].Post(base+"consume", object{"key": "KEY", "device": fmt.Sprint(i), "meter": "jobs", "amount": 1})
	}))
	require.Equal(t, 15, v.api.Get(license).Int("meters.jobs.used"))
	require.Len(t, v.api.Get("/events?type=meter.denied").List("events"), 45)
	require.Equal(t, object{"jobs": 15.0}, v.api.Get("/reports/usage").Value("total.meters"))
	require.Empty(t, v.api.Post("/rebuild", object{"check": true}).List("drift"))
}

func TestARetryCountsOnce(t *testing.T) {
	v := newVendor(t)
	meters := object{"meters": object{"jobs": object{"limit": 100}}}
	first, second := v.sell("ONE", meters), v.sell("TWO", meters)
	servers := []*testkit.Server{v.Server, v.Twin()}
	consume := func(i int, key string, amount int) testkit.Response {
		return servers[i%2].With("Idempotency-Key", "job-1").Post(base+"consume",
			object{"key": key, "device": "a", "meter": "jobs", "amount": amount, "nonce": fmt.Sprint(i)})
	}
	require.Equal(t, map[int]int{200: 10}, race(10, func(i int) testkit.Response { return consume(i, "ONE", 7) }))
	again := consume(11, "ONE", 7)
	require.Equal(t, "true", again.Header.Get("Idempotent-Replayed"))
	require.True(t, signedBy(v.keys().Keys[0], "11", again), "a replayed answer is signed for the new nonce")
	consume(0, "ONE", 8).Expect(http.StatusUnprocessableEntity)
	consume(0, "TWO", 3).Expect(http.StatusOK)
	require.Equal(t, []int{7, 3}, []int{v.api.Get(first).Int("meters.jobs.used"), v.api.Get(second).Int("meters.jobs.used")})
}

func TestPeriodsAndOverage(t *testing.T) {
	v := newVendor(t)
	license := v.sell("KEY", object{"meters": object{
		"day": object{"limit": 10, "period": "day", "overage": 5}, "month": object{"limit": 10, "period": "month"},
		"year": object{"limit": 10, "period": "year", "overage": true}, "never": object{"limit": 10, "period": "never", "overage": false},
	}})
	consume := func(meter string, amount int) string {
		return outcome(v.call("consume", "KEY", "a", object{"meter": meter, "amount": amount}))
	}
	require.Equal(t, []string{"409 meter_exhausted", "200", "200", "200", "200", "409 meter_exhausted", "404 unknown_meter"}, []string{
		consume("day", 16), consume("day", 12), consume("month", 10), consume("year", 5000), consume("never", 10), consume("never", 1), consume("other", 1),
	})
	require.Equal(t, object{"limit": 10.0, "period": "day", "overage": 5.0, "used": 12.0, "overage_used": 2.0, "remaining": 3.0, "resets_at": "2027-03-02T00:00:00Z"},
		v.api.Get(license).Value("meters.day"))
	used := func(query string) string {
		l := v.api.Get(license + query)
		return fmt.Sprint(l.Int("meters.day.used"), l.Int("meters.month.used"), l.Int("meters.year.used"), l.Int("meters.never.used"))
	}
	for _, step := range []struct {
		wait time.Duration
		want string
	}{{12*time.Hour - time.Microsecond, "12 10 5000 10"}, {time.Microsecond, "0 10 5000 10"}, {30 * day, "0 0 5000 10"}, {275 * day, "0 0 0 10"}} {
		v.clock.Advance(step.wait)
		require.Equal(t, step.want, used(""))
	}
	require.Equal(t, "12 10 5000 10", used("?as_of=2027-03-01T13:00:00Z"))
	for _, bad := range []object{{}, {"limit": -1}, {"limit": 1, "period": "week"}, {"limit": 1, "overage": "lots"}} {
		v.api.Patch(license, object{"meters": object{"m": bad}}).Expect(http.StatusUnprocessableEntity)
	}
}
