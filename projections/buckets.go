package projections

import (
	"slices"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/seatledger/seatledger/domain"
)

// Scope narrows a report to a license or a product. The zero value is the whole tenant.
type Scope struct {
	License domain.LicenseNumber
	Product domain.ProductNumber
}

// inScope is the condition on a table with tenant, license and product, for a query run with [Scope.args].
const inScope = `tenant = $1 AND ($2::bigint = 0 OR license = $2) AND ($3::bigint = 0 OR product = $3)`

// args has the query planned for its own values, so that the part of inScope not in use folds away.
func (s Scope) args(tenant TenantID, more ...any) []any {
	return append([]any{pgx.QueryExecModeCacheDescribe, int32(tenant), int64(s.License), int64(s.Product)}, more...)
}

// Grain is the length of a report's buckets.
type Grain string

// The grains.
const (
	Hourly  Grain = "hour"
	Daily   Grain = "day"
	Monthly Grain = "month"
)

const (
	maxBuckets = 10_000
	maxSpan    = 30 * 366 * domain.Day
)

// defaultSpans are how far back a report with no start looks.
var defaultSpans = map[Grain]time.Duration{Hourly: 2 * domain.Day, Daily: 30 * domain.Day, Monthly: 365 * domain.Day}

// label is the same for two times just when they are in one bucket. An hour that daylight saving repeats is two buckets.
func (g Grain) label(t time.Time) [3]int {
	switch _, offset := t.Zone(); g {
	case Hourly:
		return [3]int{t.YearDay(), t.Hour(), offset}
	case Daily:
		return [3]int{t.YearDay()}
	}
	return [3]int{int(t.Month())}
}

// edges returns the starts of the buckets that cover a range, and the end of the last.
// It walks in quarter hours, so it needs no rule for short days or missing midnights.
func (g Grain) edges(from, to time.Time, zone *time.Location) ([]time.Time, error) {
	t := from.Truncate(domain.UsagePeriod).In(zone)
	for g.label(t.Add(-domain.UsagePeriod)) == g.label(t) {
		t = t.Add(-domain.UsagePeriod)
	}
	edges := []time.Time{t}
	for last := t; last.Before(to); {
		if t = t.Add(domain.UsagePeriod); g.label(t) != g.label(last) {
			edges, last = append(edges, t), t
		}
		if len(edges) > maxBuckets+1 {
			return nil, domain.Invalidf("bucket", "would cut the range into more than %d; take a longer one, or a shorter range", maxBuckets)
		}
	}
	return edges, nil
}

// bucketOf is the index of the bucket that holds a time: -1 before the first edge, and the number of buckets from the last.
func bucketOf(edges []time.Time, t time.Time) int {
	i, onEdge := slices.BinarySearchFunc(edges, t, time.Time.Compare)
	if onEdge {
		return i
	}
	return i - 1
}

// checkSpan refuses a range that is backward or absurd.
func checkSpan(from, to time.Time) error {
	switch {
	case !from.Before(to):
		return domain.Invalidf("from", "must be before to, which defaults to now")
	case from.Unix() < 0:
		return domain.Invalidf("from", "must not be before 1970")
	case to.Year() > 9998:
		return domain.Invalidf("to", "must be before the year 9999")
	case to.Sub(from) > maxSpan:
		return domain.Invalidf("to", "must be within 30 years of from")
	}
	return nil
}

// gauge follows the number of seats held through a row of buckets.
type gauge struct {
	edges []time.Time
	peaks []int
	held  []float64 // seat-seconds
	// level seats have been held since the time since.
	level int
	since time.Time
}

func newGauge(edges []time.Time) *gauge {
	return &gauge{edges: edges, peaks: make([]int, len(edges)-1), held: make([]float64, len(edges)-1), since: edges[0]}
}

// change takes a seat or frees one. Changes come in order of time, and within one instant in the order of the log.
func (g *gauge) change(at time.Time, by int) {
	g.advance(at)
	g.level += by
	if i := bucketOf(g.edges, at); by > 0 && i >= 0 && i < len(g.peaks) {
		g.peaks[i] = max(g.peaks[i], g.level)
	}
}

// advance credits the present level to every bucket that it lasted into. A seat freed just as a bucket begins is not in it.
func (g *gauge) advance(to time.Time) {
	if !to.After(g.since) {
		return
	}
	for i := bucketOf(g.edges, g.since); i < len(g.peaks) && g.since.Before(to); i++ {
		end := g.edges[i+1]
		if to.Before(end) {
			end = to
		}
		g.peaks[i] = max(g.peaks[i], g.level)
		g.held[i] += float64(g.level) * end.Sub(g.since).Seconds()
		g.since = end
	}
}

// finish runs the gauge up to and including the present instant.
func (g *gauge) finish(now time.Time) {
	g.advance(now)
	if i := bucketOf(g.edges, now); i >= 0 && i < len(g.peaks) {
		g.peaks[i] = max(g.peaks[i], g.level)
	}
}
