package report

import "time"

// Gauge follows the number of seats held through a row of buckets.
type Gauge struct {
	edges []time.Time
	// Peaks and SeatSeconds have an entry for each bucket.
	Peaks       []int
	SeatSeconds []float64
	// level seats have been held since the time since.
	level int
	since time.Time
}

// NewGauge starts with no seat held.
func NewGauge(edges []time.Time) *Gauge {
	return &Gauge{edges: edges, Peaks: make([]int, len(edges)-1), SeatSeconds: make([]float64, len(edges)-1), since: edges[0]}
}

// Change takes a seat or frees one. Changes come in order of time, and within one instant in the order of the log.
func (g *Gauge) Change(at time.Time, by int) {
	g.advance(at)
	g.level += by
	if i := bucketOf(g.edges, at); by > 0 && i >= 0 && i < len(g.Peaks) {
		g.Peaks[i] = max(g.Peaks[i], g.level)
	}
}

// advance credits the present level to every bucket that it lasted into. A seat freed just as a bucket begins is not in it.
func (g *Gauge) advance(to time.Time) {
	if !to.After(g.since) {
		return
	}
	for i := bucketOf(g.edges, g.since); i < len(g.Peaks) && g.since.Before(to); i++ {
		end := g.edges[i+1]
		if to.Before(end) {
			end = to
		}
		g.Peaks[i] = max(g.Peaks[i], g.level)
		g.SeatSeconds[i] += float64(g.level) * end.Sub(g.since).Seconds()
		g.since = end
	}
}

// Finish runs the gauge up to and including the present instant.
func (g *Gauge) Finish(now time.Time) {
	g.advance(now)
	if i := bucketOf(g.edges, now); i >= 0 && i < len(g.Peaks) {
		g.Peaks[i] = max(g.Peaks[i], g.level)
	}
}
