package report

import (
	"testing"
	"time"
	_ "time/tzdata"

	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/projections/internal/usage"
)

var midnight = time.Date(2027, 3, 1, 0, 0, 0, 0, time.UTC)

func minute(n int) time.Time { return midnight.Add(time.Duration(n) * time.Minute) }

func TestBucketsFollowTheZonesClock(t *testing.T) {
	for name, c := range map[string]struct {
		same           SameBucket
		zone, from, to string
		want           []string
	}{
		"a repeated hour":    {SameHour, "Europe/Berlin", "2027-10-31T00:10:00Z", "2027-10-31T02:00:00Z", []string{"10-31 02:00+02", "10-31 02:00+01", "10-31 03:00+01"}},
		"a short day":        {SameDay, "Europe/Berlin", "2027-03-28T12:00:00Z", "2027-03-28T13:00:00Z", []string{"03-28 00:00+01", "03-29 00:00+02"}},
		"a missing midnight": {SameDay, "America/Havana", "2027-03-14T12:00:00Z", "2027-03-14T13:00:00Z", []string{"03-14 01:00-04", "03-15 00:00-04"}},
		"an odd offset":      {SameMonth, "Asia/Kathmandu", "2027-01-31T18:15:00Z", "2027-03-02T00:00:00Z", []string{"02-01 00:00+05", "03-01 00:00+05", "04-01 00:00+05"}},
	} {
		zone, err := time.LoadLocation(c.zone)
		require.NoError(t, err)
		from, _ := time.Parse(time.RFC3339, c.from)
		to, _ := time.Parse(time.RFC3339, c.to)
		edges, err := Edges(c.same, from, to, zone)
		require.NoError(t, err)
		var got []string
		for _, edge := range edges {
			got = append(got, edge.Format("01-02 15:04-07"))
		}
		require.Equal(t, c.want, got, name)
	}
}

func TestAbsurdRangesAreRefused(t *testing.T) {
	_, err := Edges(SameHour, midnight, midnight.AddDate(2, 0, 0), time.UTC)
	require.ErrorContains(t, err, "more than 10000")
	require.ErrorContains(t, CheckSpan(midnight, midnight), "must be before to")
	require.ErrorContains(t, CheckSpan(midnight, midnight.AddDate(31, 0, 0)), "within 30 years")
	require.NoError(t, CheckSpan(midnight, minute(1)))
}

func TestGaugeMeasuresPeaksAndSeatTime(t *testing.T) {
	g := NewGauge([]time.Time{minute(0), minute(60), minute(120), minute(180), minute(240)})
	for _, c := range [][2]int{{-30, 1}, {30, 1}, {60, -1}, {90, -1}, {90, 1}, {150, 1}, {150, -1}} {
		g.Change(minute(c[0]), c[1])
	}
	g.Finish(minute(165))
	// The seat freed at 60 is not in the second hour, the hand-over at 90 is no peak, and the last hour has not come.
	require.Equal(t, []int{2, 1, 2, 0}, g.Peaks)
	require.Equal(t, []float64{90 * 60, 60 * 60, 45 * 60, 0}, g.SeatSeconds)
}

func TestASeatIsIdleIfHeldThroughoutWithNoSignOfLife(t *testing.T) {
	idle := NewIdle([]time.Time{minute(0), minute(60), minute(120), minute(180)}, minute(150))
	halfDay := []int32{int32(usage.QuarterOf(midnight) / usage.QuartersPerRow)}
	idle.Add(minute(0), minute(150), SignsOfLife{})                              // idle in all three, the last one up to now
	idle.Add(minute(1), minute(149), SignsOfLife{})                              // held throughout the second only
	idle.Add(minute(0), minute(150), SignsOfLife{halfDay, []int64{1<<3 | 1<<8}}) // heard from at 0:45 and 2:00
	require.Equal(t, []int{1, 3, 1}, idle.Seats)
}
