package domain

import (
	"slices"
	"time"
)

// PortalWindow is the time within which a license's releases through the portal are counted.
const PortalWindow = 30 * Day

// recentReleases are the releases through the portal that still count, oldest first.
func (l *License) recentReleases(now time.Time) []time.Time {
	return slices.DeleteFunc(slices.Clone(l.PortalReleases), func(at time.Time) bool { return !now.Before(at.Add(PortalWindow)) })
}

// ReleasesLeft is how many seats the key's holder may still free. With none
// left, next is when there will be one again, or zero for never.
func (l *License) ReleasesLeft(p *Product, now time.Time) (left int, next time.Time) {
	if l.FixedDevices || p.PortalReleases == 0 {
		return 0, time.Time{}
	}
	recent := l.recentReleases(now)
	if left = p.PortalReleases - len(recent); left > 0 {
		return left, time.Time{}
	}
	return 0, recent[-left].Add(PortalWindow)
}

// ReleaseLost is how the holder of a key frees the seat of a machine that cannot do so itself.
// It is limited, or a key could be passed round any number of machines.
func (l *License) ReleaseLost(seat SeatNumber, seats []Device, p *Product, now time.Time) ([]Event, error) {
	i := slices.IndexFunc(seats, func(d Device) bool { return d.Seat.Number == seat })
	if i < 0 {
		return nil, Missing("seat; it may have been freed already")
	}
	if held := seats[i].Seat; held.CheckedOut(now) {
		return nil, conflictf("", "this seat is checked out for offline use until %s; only the vendor can free it sooner", held.OfflineUntil.Format("2 January 2006, 15:04 MST"))
	}
	if left, _ := l.ReleasesLeft(p, now); left == 0 {
		return nil, overLimitf("no more seats of this license can be freed here for now; ask the vendor")
	}
	return l.deactivate(seats[i], ByPortal, Remark{}), nil
}
