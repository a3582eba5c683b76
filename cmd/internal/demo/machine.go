package demo

import (
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/seatledger/seatledger/domain"
)

// team is a customer's machines, and the license that they share.
type team struct {
	customer
	number int
	// ref has no key until the license is sold.
	ref   domain.LicenseRef
	place *time.Location
	fleet []*machine
}

// machine is one device. It has its own dice, so that the order in which machines act changes nothing.
type machine struct {
	id      domain.DeviceID
	details domain.Details
	dice    *rand.Rand
	// It is in use between arrives and retires.
	arrives, retires time.Time
	tireless         bool

	// day is the local date that shifts were planned for.
	day    int
	shifts []shift

	seated   bool
	lastSign time.Time
	// refusals count those of the current shift, and turnedAway those that no waiting would mend.
	refusals, turnedAway int
	// impatient is set while a refused machine means to try again within minutes.
	impatient bool
}

// shift is a stretch in which someone wants the program.
type shift struct {
	from, to time.Time
	// crashes ends it with no word to the server, so that the lease lapses.
	crashes bool
}

func (s *simulation) newTeam(number int, c customer, product domain.ProductNumber) (*team, error) {
	place, err := time.LoadLocation(c.zone)
	if err != nil {
		return nil, err
	}
	t := &team{customer: c, number: number, place: place, ref: domain.LicenseRef{Product: product, Via: c.via}}
	for i := range c.machines + c.added {
		name := fmt.Sprintf("%s-%s-%02d", c.shortName(), map[habit]string{office: "ws", farm: "node", desk: "pc"}[c.habit], i+1)
		m := &machine{
			dice: rand.New(rand.NewPCG(s.Seed, uint64(number)<<16|uint64(i))), retires: s.Until.Add(domain.Day),
			details: domain.Details{ComputerName: name}, tireless: c.habit == farm && i == 0,
		}
		if m.id, err = domain.ParseDevice("device", name); err != nil {
			return nil, err
		}
		m.details.Version = fmt.Sprintf("4.%d.0", 1+m.dice.IntN(3))
		if c.habit != farm {
			m.details.UserName = fmt.Sprintf("User %d", i+1)
		}
		if i >= c.machines {
			m.arrives = s.at(float64(i-c.machines+1) / float64(c.added) * 2 / 3)
		} else if i >= c.machines-c.quiet {
			m.retires = s.at(0.15 + 0.35*m.dice.Float64())
		}
		t.fleet = append(t.fleet, m)
	}
	return t, nil
}

// patience is how often a machine is refused for good reason before its user stops trying.
const patience = 6

// plan adds the shifts of a local day, once.
func (m *machine) plan(h habit, local time.Time) {
	if m.day == local.YearDay() {
		return
	}
	m.day = local.YearDay()
	if local.Before(m.arrives) || local.After(m.retires) || m.turnedAway >= patience {
		return
	}
	add := func(from, to float64) {
		clock := func(hour float64) time.Time {
			return time.Date(local.Year(), local.Month(), local.Day(), 0, int(hour*60), 0, 0, local.Location())
		}
		m.shifts = append(m.shifts, shift{clock(from), clock(to), m.chance(0.04)})
	}
	weekend := local.Weekday() == time.Saturday || local.Weekday() == time.Sunday
	attendance := map[time.Weekday]float64{time.Monday: 0.86, time.Tuesday: 0.94, time.Wednesday: 0.92, time.Thursday: 0.9, time.Friday: 0.72}
	start, end := m.around(8.7, 0.8), m.around(16.9, 0.9)
	switch {
	case m.tireless:
		m.shifts = []shift{{from: local, to: m.retires}}
	case h == farm:
		if start = m.around(17, 3); m.chance(0.3) || !weekend && m.chance(0.5) {
			add(start, start+m.around(9, 2.5))
		}
	case !m.chance(max(attendance[local.Weekday()], 0.04)):
	case weekend:
		add(start+2, start+m.around(5, 0.7))
	case m.chance(0.3):
		lunch := m.around(12, 0.5)
		add(start, lunch)
		add(lunch+1.2, end)
	case m.chance(0.2):
		add(m.around(13, 0.8), end)
	default:
		add(start, end)
	}
}

func (m *machine) chance(p float64) bool { return m.dice.Float64() < p }

func (m *machine) around(mean, spread float64) float64 {
	return mean + spread*max(-2, min(2, m.dice.NormFloat64()))
}

func (m *machine) working(now time.Time) bool {
	return len(m.shifts) > 0 && !now.Before(m.shifts[0].from) && now.Before(m.shifts[0].to)
}

// endShift drops the first shift if it is over.
func (m *machine) endShift(now time.Time) (ended shift, over bool) {
	if len(m.shifts) == 0 || now.Before(m.shifts[0].to) {
		return ended, false
	}
	ended, m.shifts, m.refusals = m.shifts[0], m.shifts[1:], 0
	return ended, true
}

// hear takes in the server's answer.
func (m *machine) hear(refusal domain.Reason, now time.Time) {
	m.seated, m.lastSign, m.impatient = refusal == "", now, false
	switch refusal {
	case "", domain.NoSeatHeld:
	case domain.NoSeatsFree:
		m.refusals++
		m.impatient = m.chance(0.5)
	default:
		m.refusals = mostRefusals
		m.turnedAway++
	}
}
