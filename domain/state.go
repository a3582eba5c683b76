package domain

import (
	"fmt"
	"slices"
	"time"

	"github.com/seatledger/seatledger/internal/loaded"
)

// State is one tenant as its events have left it.
//
// A fold from the first event holds everything. A live decision holds the
// catalog, the counters and just the rows that it asked for, which is why its
// cost does not grow with the tenant.
type State struct {
	Catalog   *Catalog
	Counters  Counters
	Licenses  Table[LicenseNumber, License]
	Devices   Table[DeviceRef, Device]
	Customers Table[CustomerNumber, Customer]
	Blacklist Table[string, BlacklistEntry]
	Tallies   Table[TallyRef, Tally]
	Payments  Table[string, Payment]
	// RetiredKeys are by their form for matching.
	RetiredKeys Table[string, RetiredKey]
	// The indexes only ever grow, so every hit is checked against its row.
	licensesByName                   [licenseNames]map[string][]LicenseNumber
	licensesByToken                  map[string][]LicenseNumber
	customersByName                  map[loaded.Lookup][]CustomerNumber
	devicesByID                      map[deviceLookup]DeviceNumber
	twins                            map[deviceLookup][]DeviceNumber
	devicesOf                        map[LicenseNumber][]DeviceNumber
	trials                           map[trialLookup][]DeviceRef
	listingsByMatch, blacklistedSite map[string][]string

	// lookups is nil unless the state is partial, and stored then has the counters as they were loaded.
	lookups loaded.Set
	stored  Counters
	journal journal
}

// Counters hold the last number given out of each kind, and the totals that limits apply to.
type Counters struct {
	LastLicense  LicenseNumber  `json:"last_license"`
	LastCustomer CustomerNumber `json:"last_customer"`
	LastSeat     SeatNumber     `json:"last_seat"`
	Licenses     int64          `json:"licenses"`
	Customers    int64          `json:"customers"`
}

type deviceLookup struct {
	license LicenseNumber
	match   string
}

// NewState returns a tenant to which nothing has happened yet.
func NewState() *State { return &State{Catalog: &Catalog{}} }

// Expect makes room in a new state for some licenses, each with a device.
func (s *State) Expect(licenses int) {
	s.Licenses.rows, s.Devices.rows = make(map[LicenseNumber]*row[License], licenses), make(map[DeviceRef]*row[Device], licenses)
	s.devicesByID, s.devicesOf = make(map[deviceLookup]DeviceNumber, licenses), make(map[LicenseNumber][]DeviceNumber, licenses)
}

// Apply folds one event into the state. It fails only when the event does not
// follow from the state, which means a damaged log or a row that was not loaded.
func (s *State) Apply(e Event, at time.Time) error {
	if err := e.Data.apply(s, e.Stream, at); err != nil {
		return fmt.Errorf("apply %s to %s: %w", e.Type(), e.Stream, err)
	}
	return nil
}

// Atomically runs change, and takes back all that it applied if it fails or panics.
// In a partial state, it fails if change reads something that was not loaded.
func (s *State) Atomically(change func() error) (err error) {
	catalog, counters, done := s.Catalog, s.Counters, false
	s.journal.open = true
	defer func() {
		if !done {
			for _, undo := range slices.Backward(s.journal.undo) {
				undo()
			}
			s.Catalog, s.Counters = catalog, counters
		}
		s.journal = journal{undo: s.journal.undo[:0]}
		if p := recover(); p != nil {
			err = notLoaded(p)
		}
	}()
	err = change()
	done = err == nil
	return err
}

// index adds value to the list under key, once. It searches the list, so a key that many rows share, such as an empty one, must be left out.
func index[K, V comparable](m *map[K][]V, key K, value V) {
	if *m == nil {
		*m = map[K][]V{}
	}
	if list := (*m)[key]; !slices.Contains(list, value) {
		(*m)[key] = append(list, value)
	}
}

func notInState(thing string, number any) error {
	return fmt.Errorf("%s %v is not in the state", thing, number)
}
