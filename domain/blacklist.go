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

// Key names the entry's row. Unlike [MatchDevice] it keeps the case of a hexadecimal id, since two spellings may have been listed apart.
func (e *BlacklistEntry) Key() string { return matchGUID(e.Device) }

// LoadBlacklistEntry adds a stored entry to the state.
func (s *State) LoadBlacklistEntry(e BlacklistEntry) {
	s.Blacklist.load(e.Key(), e)
	s.indexListing(&e)
}

func (s *State) indexListing(e *BlacklistEntry) {
	index(&s.listingsByMatch, MatchDevice(e.Device), e.Key())
	if e.Site != "" {
		index(&s.blacklistedSite, e.Site, e.Key())
	}
}

// listings returns the entries under some keys that are in force.
func (s *State) listings(keys []string) (listed []BlacklistEntry) {
	for _, key := range keys {
		if r := s.Blacklist.find(key); r != nil && r.value.Listed {
			listed = append(listed, r.value)
		}
	}
	slices.SortFunc(listed, func(a, b BlacklistEntry) int { return strings.Compare(a.Device, b.Device) })
	return listed
}

func (s *State) listingsOf(id DeviceID) []BlacklistEntry {
	s.needName(loaded.Blacklist, id.match)
	return s.listings(s.listingsByMatch[id.match])
}

// Listing is the entry that bars a device under its own id, or else the one that was lifted, if any.
func (s *State) Listing(id DeviceID) BlacklistEntry {
	if listed := s.listingsOf(id); len(listed) > 0 {
		return listed[0]
	}
	lifted, _ := s.Blacklist.Get(matchGUID(id.text))
	return lifted
}

func (s *State) blacklisted(id DeviceID) bool {
	if len(s.listingsOf(id)) > 0 {
		return true
	}
	if !id.site {
		return false
	}
	s.needName(loaded.BlacklistSite, id.match)
	return len(s.listings(s.blacklistedSite[id.match])) > 0
}

// AddToBlacklist bars a device, unless it is barred already.
func (s *State) AddToBlacklist(id DeviceID, why Remark) ([]Event, error) {
	if why.validate() != nil || len(s.listingsOf(id)) > 0 {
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
	var events []Event
	for _, e := range s.listingsOf(id) {
		events = append(events, Event{Stream{kind: blacklistKind}, &DeviceUnlisted{Listing{e.Device, e.Site, why}}})
	}
	if events == nil {
		return nil, Missing("device on the blacklist")
	}
	return events, nil
}

func (s *State) list(l Listing, listed bool, at time.Time) error {
	e := BlacklistEntry{l.Device, l.Site, listed, l.Reason, at}
	*s.Blacklist.put(&s.journal, e.Key()) = e
	s.indexListing(&e)
	return nil
}

func (e *DeviceListed) apply(s *State, _ Stream, at time.Time) error {
	return s.list(e.Personal, true, at)
}

func (e *DeviceUnlisted) apply(s *State, _ Stream, at time.Time) error {
	return s.list(e.Personal, false, at)
}
