package domain

import (
	"cmp"
	"maps"
	"slices"
	"time"
)

// Period is how often a meter starts again from zero, in UTC.
type Period string

// The periods.
const (
	Daily   Period = "day"
	Monthly Period = "month"
	Yearly  Period = "year"
	Never   Period = "never"
)

// span is the period that holds a time. Both ends are zero for one that never ends.
func (p Period) span(now time.Time) (start, end time.Time) {
	year, month, day := now.UTC().Date()
	switch p {
	case Daily:
		start = time.Date(year, month, day, 0, 0, 0, 0, time.UTC)
		return start, start.AddDate(0, 0, 1)
	case Monthly:
		return time.Date(year, month, 1, 0, 0, 0, 0, time.UTC), NextMonth(now)
	case Yearly:
		start = time.Date(year, 1, 1, 0, 0, 0, 0, time.UTC)
		return start, start.AddDate(1, 0, 0)
	}
	return start, end
}

// MaxUnits bounds a meter's limit, its overage and one consumption. An overage of this much is as good as none.
const MaxUnits = 1_000_000_000_000

// Meter is an allowance of something that a license consumes.
type Meter struct {
	Limit  int64  `json:"limit"`
	Period Period `json:"period"`
	// Overage is how far past the limit consumption may go.
	Overage int64 `json:"overage,omitempty"`
}

func checkMeters(meters map[string]Meter) error {
	if len(meters) > maxLabels {
		return Invalidf("meters", "can be %d at most", maxLabels)
	}
	for _, name := range slices.Sorted(maps.Keys(meters)) {
		if err := checkLabel("meters", name); err != nil {
			return err
		}
		m, field := meters[name], "meters."+name
		if !slices.Contains([]Period{Daily, Monthly, Yearly, Never}, m.Period) {
			return Invalidf(field+".period", "must be day, month, year or never")
		}
		if err := cmp.Or(checkRange(field+".limit", m.Limit, 0, MaxUnits), checkRange(field+".overage", m.Overage, 0, MaxUnits)); err != nil {
			return err
		}
	}
	return nil
}

// Consumption is how much of a meter has been used in the period that began at Since.
type Consumption struct {
	Used  int64     `json:"used"`
	Since time.Time `json:"since,omitzero"`
}

// Reading is where a meter stands at a moment.
type Reading struct {
	Meter
	Used int64
	// ResetsAt is zero for a meter that never does.
	ResetsAt time.Time
}

// Remaining is what can still be consumed, overage included.
func (r Reading) Remaining() int64 { return max(r.Limit+r.Overage-r.Used, 0) }

// Over is how much has been used past the limit.
func (r Reading) Over() int64 { return max(r.Used-r.Limit, 0) }

// Read returns one of the license's meters.
func (l *License) Read(name string, now time.Time) (Reading, bool) {
	m, ok := l.Meters[name]
	start, end := m.Period.span(now)
	r := Reading{Meter: m, ResetsAt: end}
	if c := l.Consumed[name]; !c.Since.Before(start) {
		r.Used = c.Used
	}
	return r, ok
}

// MeterConsumed uses up some of a meter. Device is 0 for one that the license has not met.
type MeterConsumed struct {
	Device DeviceNumber `json:"device,omitempty"`
	Meter  string       `json:"meter"`
	Amount int64        `json:"amount"`
	// Consumption is where that leaves the meter.
	Consumption
}

// MeterDenied is a consumption that the meter had no room for.
type MeterDenied struct {
	Device DeviceNumber `json:"device,omitempty"`
	Meter  string       `json:"meter"`
	Amount int64        `json:"amount"`
}

var (
	_ = define[MeterConsumed]("meter.consumed")
	_ = define[MeterDenied]("meter.denied")
)

// CheckAmount refuses an amount that cannot be consumed.
func CheckAmount(amount int64) error { return checkRange("amount", amount, 1, MaxUnits) }

// Consume uses up all of an amount or none of it. Outside a trial it needs no seat, since a meter may be all that was sold.
func (l *License) Consume(d Device, name string, amount int64, now time.Time) ([]Event, Reason) {
	r, exists := l.Read(name, now)
	switch refusal := l.deviceRefusal(d, now); {
	case refusal != "":
		return nil, refusal
	case l.FixedDevices && !d.Held():
		return nil, DeviceNotAllowed
	case l.Trial && !d.Held(): // taking the seat is what uses up a device's one trial
		return nil, NoSeatHeld
	case !exists:
		return nil, UnknownMeter
	case amount > r.Remaining():
		return l.event(&MeterDenied{d.Number, name, amount}), MeterExhausted
	}
	start, _ := r.Period.span(now)
	return append(l.event(&MeterConsumed{d.Number, name, amount, Consumption{r.Used + amount, start}}), l.StartTerm(now)...), ""
}

func (e *MeterConsumed) apply(s *State, stream Stream, _ time.Time) error {
	l := s.Licenses.edit(&s.journal, stream.License())
	if l == nil {
		return notInState("license", stream.Number)
	}
	consumed := map[string]Consumption{}
	maps.Copy(consumed, l.Consumed)
	consumed[e.Meter], l.Consumed = e.Consumption, consumed
	return nil
}

func (*MeterDenied) apply(*State, Stream, time.Time) error { return nil }
