package domain

import (
	"slices"
	"strings"
	"time"

	"github.com/seatledger/seatledger/internal/loaded"
)

// BlacklistEntry bars a device from every license of the tenant. It is the
// vendor's own record, so it outlasts the erasure of a customer.
type BlacklistEntry struct {
	Device string `json:"device"`
	// Site is the device read as a domain, where it looks like one.
	Site   string    `json:"site,omitempty"`
	Listed bool      `json:"listed"`
	Reason string    `json:"reason,omitempty"`
	Since  time.Time `json:"since"`
}

// Listing is the personal part of an event about the blacklist.
type Listing struct {
	Device string `json:"device"`
	Site   string `json:"site,omitempty"`
	Remark
}

// DeviceListed puts a device on the blacklist. Seats that it holds stay held, but stop working.
type DeviceListed struct {
	Personal Listing `json:"-"`
}

// DeviceUnlisted takes a device off the blacklist.
type DeviceUnlisted struct {
	Personal Listing `json:"-"`
}

var (
	_ = define[DeviceListed]("device.blacklisted")
	_ = define[DeviceUnlisted]("device.unblacklisted")
)

// LoadBlacklistEntry adds a stored entry to the state.
func (s *State) LoadBlacklistEntry(e BlacklistEntry) {
	s.Blacklist.load(MatchDevice(e.Device), e)
	if e.Site != "" {
		index(&s.blacklistedSite, e.Site, MatchDevice(e.Device))
	}
}

func (s *State) blacklisted(id DeviceID) bool {
	listed := func(match string) bool { e, _ := s.Blacklist.Get(match); return e.Listed }
	if listed(id.match) {
		return true
	}
	if !id.site {
		return false
	}
	s.needName(loaded.BlacklistSite, id.match)
	return slices.ContainsFunc(s.blacklistedSite[id.match], listed)
}

// AddToBlacklist bars a device, unless it is barred already.
func (s *State) AddToBlacklist(id DeviceID, why Remark) ([]Event, error) {
	if e, _ := s.Blacklist.Get(id.match); why.validate() != nil || e.Listed {
		return nil, why.validate()
	}
	listing := Listing{Device: id.text, Remark: why}
	if site, ok := hostOf(id.text); ok && strings.ContainsAny(id.text, ".:") {
		listing.Site = site
	}
	return []Event{{Stream{kind: blacklistKind}, &DeviceListed{listing}}}, nil
}

// RemoveFromBlacklist lets a device in again.
func (s *State) RemoveFromBlacklist(id DeviceID, why Remark) ([]Event, error) {
	if err := why.validate(); err != nil {
		return nil, err
	}
	e, _ := s.Blacklist.Get(id.match)
	if !e.Listed {
		return nil, Missing("device on the blacklist")
	}
	return []Event{{Stream{kind: blacklistKind}, &DeviceUnlisted{Listing{e.Device, e.Site, why}}}}, nil
}

func (s *State) list(l Listing, listed bool, at time.Time) error {
	match := MatchDevice(l.Device)
	*s.Blacklist.put(&s.journal, match) = BlacklistEntry{l.Device, l.Site, listed, l.Reason, at}
	if l.Site != "" {
		index(&s.blacklistedSite, l.Site, match)
	}
	return nil
}

func (e *DeviceListed) apply(s *State, _ Stream, at time.Time) error {
	return s.list(e.Personal, true, at)
}

func (e *DeviceUnlisted) apply(s *State, _ Stream, at time.Time) error {
	return s.list(e.Personal, false, at)
}
