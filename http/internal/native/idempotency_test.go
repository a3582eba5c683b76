package native_test

import (
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/internal/testing/testkit"
)

func TestEveryPostReplaysOnAnyServer(t *testing.T) {
	t.Parallel()
	s := stock(newVendor(t))
	twin := s
	twin.Tenant = s.On(s.server.Twin().Client)
	for _, route := range everyRoute {
		first := s.send(s.caller(route.role).With("Idempotency-Key", route.line), route.line, route.body).Expect(route.status)
		recordsNoEvent := slices.Contains([]string{
			"POST /mail/:id/resend", "POST /mail/preview", "POST /mail/test",
			"POST /replays", "POST /verify", "POST /rebuild", "POST /webhooks/:id/resend", "POST /imports?product=app&dry_run=true",
		}, route.line)
		makesALink := strings.HasPrefix(route.line, "POST /members") // see TestALinkIsNeverReplayed
		runsAgain := route.line == "POST /plans/:plan/apply"         // it takes many transactions, and a repeat changes nothing
		if !strings.HasPrefix(route.line, "POST") || recordsNoEvent || makesALink || runsAgain {
			continue
		}
		require.Empty(t, first.Header.Get("Idempotent-Replayed"))
		before := s.history()
		s.clock.Advance(time.Minute)
		for _, server := range []stocked{s, twin} {
			caller := server.caller(route.role).With("Idempotency-Key", route.line)
			again := s.send(caller, route.line, route.body)
			again.Is(route.status, first.Body)
			require.Equal(t, "true", again.Header.Get("Idempotent-Replayed"), route.line)
			refused(s.send(caller, route.line, with(route.body, object{"other": 1})), 422, "Idempotency-Key was used for a different request")
		}
		require.Equal(t, before, s.history(), route.line)
	}
}

func TestConcurrentRepeatsIssueOneLicense(t *testing.T) {
	t.Parallel()
	v := newVendor(t)
	servers := []testkit.Tenant{v.Tenant, v.On(v.server.Twin().Client)}
	responses := make([]testkit.Response, 40)
	var repeats sync.WaitGroup
	for i := range responses {
		repeats.Go(func() {
			responses[i] = servers[i%2].With("Idempotency-Key", "order-1").Post("/licenses", object{"product": "app"})
		})
	}
	repeats.Wait()
	originals := 0
	for _, r := range responses {
		if r.Is(201, responses[0].Body); r.Header.Get("Idempotent-Replayed") == "" {
			originals++
		}
	}
	require.Equal(t, 1, originals)
	require.Len(t, v.Get("/licenses").List("licenses"), 1)
}

func TestTheScopeOfAnIdempotencyKey(t *testing.T) {
	t.Parallel()
	v := newVendor(t)
	post := func(by testkit.Tenant, path string, body object) testkit.Response {
		return by.With("Idempotency-Key", "order-1").Post(path, body)
	}
	order := object{"product": "app"}
	refused(post(v.Tenant, "/licenses", with(order, object{"max_seats": -1})), 422, "max_seats")
	id := post(v.Tenant, "/licenses", order).Expect(201).Text("id")
	refused(post(v.Tenant, "/licenses/"+id+"/suspend", order), 422, "different request")
	for _, other := range []testkit.Tenant{v.As("support"), v.neighbor("rival").Tenant} {
		require.NotEqual(t, id, post(other, "/licenses", order).Expect(201).Text("id"))
	}
	refused(v.With("Idempotency-Key", strings.Repeat("k", 257)).Post("/licenses", order), 422, "Idempotency-Key is longer")
}
