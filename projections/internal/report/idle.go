package report

import (
	"math/bits"
	"time"

	"github.com/seatledger/seatledger/projections/internal/usage"
)

// Idle counts, for each bucket, the seats that were held all through it (or up to now) with no sign of life in it.
type Idle struct {
	Seats []int
	edges []time.Time
	// quarters are the edges, as [usage.QuarterOf] counts them.
	quarters []int64
	now      time.Time
}

// NewIdle starts with no seat counted.
func NewIdle(edges []time.Time, now time.Time) *Idle {
	c := &Idle{Seats: make([]int, len(edges)-1), edges: edges, now: now}
	for _, edge := range edges {
		c.quarters = append(c.quarters, usage.QuarterOf(edge))
	}
	return c
}

// Candidates tells which stays can count: those that lasted at least shortest, and those that still last and began by lastStart.
func (c *Idle) Candidates() (shortest time.Duration, lastStart time.Time) {
	shortest = maxSpan
	for i := range c.edges[1:] {
		shortest = min(shortest, c.edges[i+1].Sub(c.edges[i]))
	}
	return shortest, c.edges[max(bucketOf(c.edges, c.now), 0)]
}

// Add takes one stay on a seat.
func (c *Idle) Add(began, until time.Time, life SignsOfLife) {
	for i := bucketOf(c.edges, began.Add(-time.Microsecond)) + 1; i < len(c.Seats) && c.edges[i].Before(until); i++ {
		heldThroughout := !c.edges[i+1].After(until) || until.Equal(c.now)
		if heldThroughout && !life.between(c.quarters[i], c.quarters[i+1]) {
			c.Seats[i]++
		}
	}
}

// SignsOfLife are one device's rows of the activity table, in order.
type SignsOfLife struct {
	HalfDays []int32
	Quarters []int64
}

// between reports whether there is a sign from one quarter hour up to another. Calls must go forward in time.
func (s *SignsOfLife) between(from, to int64) bool {
	for ; len(s.HalfDays) > 0; s.HalfDays, s.Quarters = s.HalfDays[1:], s.Quarters[1:] {
		first := int64(s.HalfDays[0]) * usage.QuartersPerRow
		skip := min(max(from-first, 0), usage.QuartersPerRow)
		if later := uint64(s.Quarters[0]) >> skip; later != 0 {
			return first+skip+int64(bits.TrailingZeros64(later)) < to
		}
	}
	return false
}
