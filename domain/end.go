package domain

import "time"

// LicenseRevoked ends a license.
type LicenseRevoked struct {
	Personal Remark `json:"-"`
}

// LicenseRefunded ends a license whose price was paid back.
type LicenseRefunded struct {
	Personal Remark `json:"-"`
}

// LicenseDeleted hides a license from clients. Its history and its key stay.
type LicenseDeleted struct {
	Personal Remark `json:"-"`
}

var (
	_ = define[LicenseRevoked]("license.revoked")
	_ = define[LicenseRefunded]("license.refunded")
	_ = define[LicenseDeleted]("license.deleted")
)

// Revoke ends the license and releases its seats.
func (l *License) Revoke(why Remark, seats []Device) ([]Event, error) {
	return l.end(StatusRevoked, &LicenseRevoked{why}, why, seats)
}

// Refund ends the license and releases its seats. A revoked license can still be refunded.
func (l *License) Refund(why Remark, seats []Device) ([]Event, error) {
	return l.end(StatusRefunded, &LicenseRefunded{why}, why, seats)
}

// Delete ends the license, whatever its status, and releases its seats.
func (l *License) Delete(why Remark, seats []Device) ([]Event, error) {
	return l.end(StatusDeleted, &LicenseDeleted{why}, why, seats)
}

// Hidden reports whether the license has ceased to exist for the client protocols. Staff still see it.
func (l *License) Hidden() bool { return l.Ended == StatusDeleted }

// finality orders the final statuses: one can only give way to a later one.
var finality = map[Status]int{StatusRevoked: 1, StatusRefunded: 2, StatusDeleted: 3}

func (l *License) end(status Status, ended Payload, why Remark, seats []Device) ([]Event, error) {
	if err := why.validate(); err != nil || l.Ended == status {
		return nil, err
	}
	if finality[l.Ended] > finality[status] {
		return nil, l.checkOpen()
	}
	return append(l.releaseAll(seats, LicenseEnded, Remark{}), l.event(ended)...), nil
}

func (*LicenseRevoked) apply(s *State, stream Stream, at time.Time) error {
	return s.editLicense(stream, at, endAs(StatusRevoked))
}

func (*LicenseRefunded) apply(s *State, stream Stream, at time.Time) error {
	return s.editLicense(stream, at, endAs(StatusRefunded))
}

func (*LicenseDeleted) apply(s *State, stream Stream, at time.Time) error {
	s.Counters.Licenses--
	return s.editLicense(stream, at, endAs(StatusDeleted))
}

func endAs(status Status) func(*License) {
	return func(l *License) { l.Ended, l.Suspensions, l.SuspendAt = status, nil, time.Time{} }
}
