package testdb

import (
	"sync/atomic"
	"time"
)

// Clock stands in for the database's clock, and moves only when told to.
type Clock struct{ micros atomic.Int64 }

// NewClock returns a clock that shows an RFC 3339 time.
func NewClock(text string) *Clock {
	start, err := time.Parse(time.RFC3339, text)
	if err != nil {
		panic(err)
	}
	c := &Clock{}
	c.Set(start)
	return c
}

// Now is the time that the clock shows.
func (c *Clock) Now() time.Time { return time.UnixMicro(c.micros.Load()).UTC() }

// Set moves the clock to a time.
func (c *Clock) Set(t time.Time) { c.micros.Store(t.UnixMicro()) }

// Advance moves the clock on, or back.
func (c *Clock) Advance(d time.Duration) { c.micros.Add(d.Microseconds()) }
