package domain

import "github.com/seatledger/seatledger/internal/loaded"

// A device gets one trial of each product: once it has had a seat on one trial
// license, every other trial license of that product refuses it.

type trialLookup struct {
	product ProductNumber
	match   string
}

// trialOf returns the oldest license on which a device had its trial of a product, or 0.
func (s *State) trialOf(product ProductNumber, id DeviceID) (oldest LicenseNumber) {
	s.needName(loaded.Trials, id.match)
	for _, ref := range s.trials[trialLookup{product, id.match}] {
		d, _ := s.Devices.Get(ref)
		if d.TrialOf == product && d.match == id.match && (oldest == 0 || ref.License < oldest) {
			oldest = ref.License
		}
	}
	return oldest
}

// hadAnotherTrial reports whether a license is a trial, and the device's one trial of its product was another.
func (s *State) hadAnotherTrial(d *Device, id DeviceID) bool {
	l := s.Licenses.find(d.License)
	return l != nil && l.value.Trial && d.TrialOf == 0 && s.trialOf(l.value.Product, id) != 0
}

// TrialTerms are those of the trial that a product gives to any device that asks, if it does.
func (p *Product) TrialTerms() (_ Terms, offered bool) {
	return Terms{MaxSeats: 1, Trial: true, TermDays: p.TrialDays}, p.TrialDays > 0 && p.Serves(Native)
}

// OwnTrial finds the license of a device that asks for a trial, or 0 if it is
// due a new one. A device id is easy to guess, so it never leads to a license
// that has been paid for since, that the vendor issued, or whose key was replaced.
func (s *State) OwnTrial(product ProductNumber, id DeviceID) (LicenseNumber, Reason) {
	if s.blacklisted(id) {
		return 0, DeviceBlacklisted
	}
	if IsPlaceholder(id.text) {
		return 0, PlaceholderDevice // the next such machine would be handed this one's key
	}
	n := s.trialOf(product, id)
	if l, _ := s.Licenses.Get(n); n != 0 && (!l.Trial || !l.SelfService || !l.KeyReplacedAt.IsZero()) {
		return 0, TrialUsed
	}
	return n, ""
}
