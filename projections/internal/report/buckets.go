// Package report owns the arithmetic of usage reports: buckets in a time zone, peaks, seat-hours and idle seats. It reads no table.
package report

import (
	"slices"
	"time"

	"github.com/seatledger/seatledger/domain"
)

const (
	maxBuckets = 10_000
	maxSpan    = 30 * 366 * domain.Day
)

// SameBucket reports whether two times, less than a bucket apart and in one zone, fall in the same bucket.
type SameBucket func(a, b time.Time) bool

// SameHour makes two buckets of an hour that daylight saving repeats.
func SameHour(a, b time.Time) bool {
	_, offsetA := a.Zone()
	_, offsetB := b.Zone()
	return SameDay(a, b) && a.Hour() == b.Hour() && offsetA == offsetB
}

// SameDay makes a bucket of each calendar day.
func SameDay(a, b time.Time) bool { return a.YearDay() == b.YearDay() }

// SameMonth makes a bucket of each calendar month.
func SameMonth(a, b time.Time) bool { return a.Month() == b.Month() }

// Edges returns the starts of the buckets that cover a range, and the end of the last.
// It walks in quarter hours, so it needs no rule for short days or missing midnights.
func Edges(same SameBucket, from, to time.Time, zone *time.Location) ([]time.Time, error) {
	t := from.Truncate(domain.UsagePeriod).In(zone)
	for same(t.Add(-domain.UsagePeriod), t) {
		t = t.Add(-domain.UsagePeriod)
	}
	edges := []time.Time{t}
	for last := t; last.Before(to); {
		t = t.Add(domain.UsagePeriod)
		if !same(t, last) {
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

// CheckSpan refuses a range that is backward or absurd.
func CheckSpan(from, to time.Time) error {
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
