package domain

import "time"

// Validate is why a client that only ever validates would be refused, or empty.
// Without a device lock the device plays no part. With one, it needs a seat or room for one.
func (l *License) Validate(d Device, now time.Time) Reason {
	if refusal := l.Refusal(now); refusal != "" || !l.locks(d) {
		return refusal
	}
	if d.ID == "" {
		return DeviceRequired
	}
	return l.Admits(d, now)
}

// ValidationClaimsSeat reports whether validating is also the device's request for a seat.
func (l *License) ValidationClaimsSeat(d Device) bool { return l.locks(d) && d.ID != "" && !d.Held() }

// locks is also true for a trial whose client names its device, or that would not count as the device's one trial.
func (l *License) locks(d Device) bool { return l.DeviceLock || l.Trial && d.ID != "" }

// Verify is why a client that asks before it activates would be refused, or
// empty. It need not name a device; one that it names needs a seat or room for one.
func (l *License) Verify(d Device, now time.Time) Reason {
	if d.ID == "" {
		return l.Refusal(now)
	}
	return l.Admits(d, now)
}

// A license is suspended for abuse when this many of its calls are blocked
// within this time, if its product asks for that.
const (
	AbuseCalls  = 50
	AbuseWindow = 10 * time.Minute
)
