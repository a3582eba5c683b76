package domain

import (
	"errors"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/internal/loaded"
)

// partialState holds license 1 of 2, a trial of customer 1 with two seats, and none of its devices.
func partialState(lookups ...loaded.Lookup) *State {
	s := NewState()
	s.Catalog.Products = []Product{{Number: 1, ProductSettings: DefaultProductSettings()}}
	s.Counters = Counters{LastLicense: 2, LastCustomer: 1}
	s.LoadLicense(License{Number: 1, ID: "id-1", Key: "KEY", Product: 1, Customer: 1, Terms: Terms{Trial: true}, SeatsUsed: 2, LastDevice: 3})
	set := loaded.Set{}
	for _, l := range lookups {
		set[l] = true
	}
	s.LimitTo(set)
	return s
}

func TestReadingWhatWasNotLoadedIsAnError(t *testing.T) {
	pc, site := DeviceID{text: "pc", match: "pc"}, DeviceID{text: "a.example", match: "a.example", site: true}
	named := func(kind loaded.Kind, name string) loaded.Lookup { return loaded.Lookup{Kind: kind, Name: name} }
	numbered := func(kind loaded.Kind, n int64) loaded.Lookup { return loaded.Lookup{Kind: kind, Number: n} }
	for name, c := range map[string]struct {
		read func(*State)
		// needs are the lookups that the read asks for, in turn.
		needs []loaded.Lookup
	}{
		"a key, even if one license has it": {func(s *State) { s.Find(LicenseRef{Key: "KEY"}) }, []loaded.Lookup{named(loaded.LicenseByKey, "key")}},
		"an id":                             {func(s *State) { s.Find(LicenseRef{ID: "id-2"}) }, []loaded.Lookup{named(loaded.LicenseByID, "id-2")}},
		"an id that is loaded":              {func(s *State) { s.Find(LicenseRef{ID: "id-1"}) }, nil},
		"a purchase code":                   {func(s *State) { s.Find(LicenseRef{PurchaseCode: "c"}) }, []loaded.Lookup{named(loaded.LicenseByCode, "c")}},
		"a token":                           {func(s *State) { s.Find(LicenseRef{Token: "t"}) }, []loaded.Lookup{named(loaded.LicenseByToken, "t")}},
		"a number":                          {func(s *State) { s.Find(LicenseRef{Number: 2}) }, []loaded.Lookup{numbered(loaded.LicenseByNumber, 2)}},
		"a number not given out":            {func(s *State) { s.Find(LicenseRef{Number: 3}) }, nil},
		"a key that none can have":          {func(s *State) { s.Find(LicenseRef{Key: "a\x00"}) }, nil},
		"an email":                          {func(s *State) { s.CustomerByEmail("A@b") }, []loaded.Lookup{named(loaded.CustomerByEmail, "a@b")}},
		"a customer's id":                   {func(s *State) { s.CustomerByID("c") }, []loaded.Lookup{named(loaded.CustomerByID, "c")}},
		"a view":                            {func(s *State) { s.View(1, start) }, []loaded.Lookup{numbered(loaded.Customer, 1), numbered(loaded.Seats, 1)}},
		"lapsed leases":                     {func(s *State) { s.Settle(1, start) }, []loaded.Lookup{numbered(loaded.Seats, 1)}},
		"a payment":                         {func(s *State) { s.Heard("evt") }, []loaded.Lookup{named(loaded.Payment, "evt")}},
		"a device": {func(s *State) { s.Device(1, pc) }, []loaded.Lookup{
			{Kind: loaded.Device, Number: 1, Name: "pc"}, named(loaded.Blacklist, "pc"), named(loaded.Trials, "pc"),
		}},
		"a site": {func(s *State) { s.OwnTrial(1, site) }, []loaded.Lookup{
			named(loaded.Blacklist, "a.example"), named(loaded.BlacklistSite, "a.example"), named(loaded.Trials, "a.example"),
		}},
		"adding to a tally": {
			func(s *State) { _ = s.Apply(CountCalls(Tally{TallyRef{Month: "2027-03"}, 1})[0], start) }, []loaded.Lookup{named(loaded.Tallies, "2027-03")},
		},
		"serving by key alone": {func(s *State) {
			settings := DefaultProductSettings()
			settings.Name, settings.APIs = "App", []Protocol{Native}
			_, _ = s.ChangeProduct(s.Catalog.Product(1), settings)
		}, []loaded.Lookup{numbered(loaded.SharedKeys, 1)}},
	} {
		t.Run(name, func(t *testing.T) {
			var asked []loaded.Lookup
			for {
				s := partialState(asked...)
				err := s.Atomically(func() error { c.read(s); return nil })
				missing, ok := errors.AsType[*loaded.Error](err)
				if !ok {
					require.NoError(t, err)
					break
				}
				asked = append(asked, missing.Lookup)
			}
			require.Equal(t, c.needs, asked)
		})
	}
}

func TestAMissedReadUndoesItsCommand(t *testing.T) {
	s := partialState()
	err := s.Atomically(func() error {
		require.NoError(t, s.Apply(Event{LicenseNumber(1).Stream(), &LicenseSuspended{Cause: ByHand}}, start))
		s.Seats(1)
		return nil
	})
	require.Equal(t, &loaded.Error{Lookup: loaded.Lookup{Kind: loaded.Seats, Number: 1}, Rows: 2}, err)
	require.Empty(t, s.Licenses.TakeChanged())
	require.PanicsWithValue(t, "bug", func() { _ = s.Atomically(func() error { panic("bug") }) })
}
