package dashboard

import (
	"cmp"
	"math"
	"strconv"
	"time"

	"github.com/seatledger/seatledger/domain"
)

const idlePageSize = 50

type idleResult struct {
	Seats []idleRow
	// Next is the cursor of the next page, or empty.
	Next string
}

type idleRow struct {
	LicenseID string
	License   domain.LicenseNumber
	Device    string
	LastSign  time.Time
}

func (d *dashboard) analyzeIdle(v *visit, a *analysis) (any, error) {
	days, badDays := v.analysisNumber("days", "The days", 1, domain.MaxDays)
	after, badAfter := v.analysisNumber("after", "The page’s start", 0, math.MaxInt)
	if err := cmp.Or(badDays, badAfter); err != nil {
		return nil, err
	}
	_ = d.ledger.FlushTenant(v.ctx, v.Tenant) // a check is a sign of life, but the list can do without the latest
	quiet := time.Duration(*cmp.Or(days, new(30))) * domain.Day
	seats, err := d.read.IdleSeats(v.ctx, v.Tenant, a.Scope, quiet, domain.SeatNumber(*cmp.Or(after, new(0))), idlePageSize+1)
	var r idleResult
	if len(seats) > idlePageSize {
		seats = seats[:idlePageSize]
		r.Next = strconv.FormatInt(int64(seats[idlePageSize-1].Device.Seat.Number), 10)
	}
	for _, s := range seats {
		r.Seats = append(r.Seats, idleRow{s.LicenseID, s.Device.License, v.deviceName(s.Device.ID, s.Device.Number), s.LastSign})
	}
	return r, err
}
