package stripe_test

import (
	"cmp"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"
)

func init() {
	_ = flag.Set("rapid.seed", "20270301")
	_ = flag.Set("rapid.checks", "60")
	_ = flag.Set("rapid.nofailfile", "true")
}

// expectation is where a life cycle should leave its license. It is worked out step by step, and shares no code with the ledger.
type expectation struct {
	plan          string
	seats         int
	unpaid        bool
	dueSince      time.Time
	cancelled     bool
	disputes      int
	priceUnmapped bool
}

var seatsOfPrice = map[string]int{"price_basic": 1, "price_pro": 5}

func (x *expectation) buy(price string, quantity int64) {
	x.priceUnmapped = seatsOfPrice[price] == 0
	if !x.priceUnmapped {
		x.plan, x.seats = strings.TrimPrefix(price, "price_"), seatsOfPrice[price]*int(quantity)
	}
}

func (x *expectation) at(now time.Time) string {
	if x.plan == "" {
		return fmt.Sprint("no license, listed ", !x.cancelled)
	}
	causes := []string{}
	var suspendsAt any
	deadline := x.dueSince.AddDate(0, 0, 14)
	overdue := !x.dueSince.IsZero() && !x.unpaid
	for cause, holds := range map[string]bool{"cancelled": x.cancelled, "dispute": x.disputes > 0, "payment_failed": x.unpaid || overdue && now.After(deadline)} {
		if holds {
			causes = append(causes, cause)
		}
	}
	if overdue && !now.After(deadline) {
		suspendsAt = deadline.Format(time.RFC3339)
	}
	slices.Sort(causes)
	return fmt.Sprintln(x.plan, x.seats, causes, suspendsAt, "listed", x.priceUnmapped && !x.cancelled)
}

// live plays a whole life cycle, which the seed decides.
func live(s *sale, seed uint64) *expectation {
	random, x := rand.New(rand.NewPCG(seed, 0)), &expectation{}
	price := func() string {
		return []string{"price_basic", "price_basic", "price_pro", "price_pro", "price_other"}[random.IntN(5)]
	}
	s.subscribe([]string{"active", "trialing"}[random.IntN(2)], price(), 1+random.Int64N(4), nil)
	x.buy(s.price, s.quantity)
	for step := range random.IntN(9) {
		s.now = s.now.Add(time.Duration(1+random.IntN(9*24*60*60)) * time.Second)
		switch n := random.IntN(12); {
		case n < 3:
			s.change(price(), 1+random.Int64N(20))
			x.buy(s.price, s.quantity)
		case n < 5:
			s.renew()
			x.unpaid, x.dueSince = false, time.Time{}
		case s.status == "trialing":
			s.set("paused")
			x.unpaid = true
		case s.status == "paused":
		case n < 8 && s.status != "unpaid":
			s.invoice("payment_failed", 1+random.Int64N(4))
			s.set("past_due")
			x.dueSince = cmp.Or(x.dueSince, s.now)
		case n == 8:
			s.set("unpaid")
			x.unpaid = true
		case n == 9:
			s.refund()
		default:
			id := fmt.Sprint("dp", step)
			s.dispute("created", id, "warning_needs_response")
			outcome := []string{"warning_closed", "won", "prevented", "lost"}[random.IntN(4)]
			if outcome != "warning_closed" {
				s.dispute("updated", id, "needs_response")
			}
			s.dispute("closed", id, outcome)
			if outcome == "lost" {
				x.disputes++
			}
		}
	}
	if random.IntN(4) == 0 {
		s.now = s.now.Add(time.Hour)
		s.cancel()
		x.cancelled = true
	}
	return x
}

func (s shop) outcome(t require.TestingT, of *sale) string {
	listed := slices.Contains(s.Get("/purchases?limit=1000").Expect(200).Column("purchases", "stripe_subscription"), any(of.ref("sub")))
	licenses := s.Get("/licenses?email=" + of.email()).List("licenses")
	if len(licenses) == 0 {
		return fmt.Sprint("no license, listed ", listed)
	}
	require.Len(t, licenses, 1)
	l := licenses[0].(object)
	require.Equal(t, []any{of.ref("sub"), nil, false}, []any{l["stripe_subscription"], l["expires_at"], l["test"]})
	return fmt.Sprintln(l["plan"], l["max_seats"], l["suspensions"], l["suspends_at"], "listed", listed)
}

func TestAnyLifeCycleEndsAlikeInAnyOrder(t *testing.T) {
	s := newShop(t).withPlans()
	now, count, seen := s.now(), 0, map[string]bool{}
	rapid.Check(t, func(t *rapid.T) {
		seed, daysAgo := rapid.Uint64().Draw(t, "life cycle"), rapid.IntRange(15, 45).Draw(t, "days ago")
		var all sync.WaitGroup
		sales := make([]*sale, 4)
		var want string
		for i := range sales {
			count++
			sales[i] = &sale{id: strconv.Itoa(count), oldAPI: i%2 == 1, now: now.AddDate(0, 0, -daysAgo)}
			want = live(sales[i], seed).at(now)
			events := sales[i].events
			// The first gets Stripe's own order, the second the reverse, and the others any order with repeats.
			switch i {
			case 0:
			case 1:
				slices.Reverse(events)
			default:
				events = rapid.Permutation(slices.Concat(events, events[:len(events)/2])).Draw(t, "order")
			}
			all.Go(func() {
				for _, body := range events {
					assert.Equal(t, http.StatusOK, s.deliver(body).Status)
				}
			})
		}
		all.Wait()
		for i, of := range sales {
			require.Equal(t, want, s.outcome(t, of), "delivery %d", i)
		}
		for _, word := range []string{"no license", "pro", "basic", "cancelled", "dispute", "payment_failed", "[] 20", "listed true"} {
			seen[word] = seen[word] || strings.Contains(want, word)
		}
	})
	require.NotContains(t, slices.Collect(maps.Values(seen)), false, "the life cycles must reach each outcome: %v", seen)
	require.Empty(t, s.Post("/rebuild", object{"check": true}).Expect(200).List("drift"))
}
