package domain

import (
	"slices"
	"strings"

	"github.com/seatledger/seatledger/internal/loaded"
)

// LicenseRef is how a request names a license: by one of the first five
// fields, narrowed by any of the rest.
type LicenseRef struct {
	Key          string
	ID           string
	Number       LicenseNumber
	PurchaseCode string
	// Token is the activation token of one of the license's seats.
	Token string

	Product ProductNumber
	// ProductName is a product's name or slug.
	ProductName string
	// Via hides the products that a client protocol does not serve. Staff leave it empty.
	Via Protocol
}

// LoadLicense adds a stored license to the state.
func (s *State) LoadLicense(l License) {
	if s.Licenses.load(l.Number, l) {
		s.indexLicense(&l)
	}
}

// licenseName is a field by which licenses are found.
type licenseName int

const (
	byKey licenseName = iota
	byID
	byCode
	licenseNames
)

func (l *License) name(field licenseName) string {
	return [...]string{byKey: l.Key, byID: l.ID, byCode: l.PurchaseCode}[field]
}

// match is the form in which a name is compared, here and in the lookup that loads the license.
func (field licenseName) match(name string) string {
	if field == byID {
		return strings.ToLower(name)
	}
	return MatchKey(name)
}

func (s *State) indexLicense(l *License) {
	for field := range licenseNames {
		if s.licensesByName[field] != nil {
			index(&s.licensesByName[field], field.match(l.name(field)), l.Number)
		}
	}
}

// named returns the licenses that have a name.
func (s *State) named(field licenseName, name string) []LicenseNumber {
	found := s.loadedWithName(field, name)
	// Products may share a key, but an id or a purchase code names one license at most.
	if field == byKey || len(found) == 0 {
		s.needName(lookupKinds[field], field.match(name))
	}
	return found
}

var lookupKinds = [licenseNames]loaded.Kind{byKey: loaded.LicenseByKey, byID: loaded.LicenseByID, byCode: loaded.LicenseByCode}

// loadedWithName is named for the rows that the state holds. A field is indexed when it is first asked for, since most states need one or none.
func (s *State) loadedWithName(field licenseName, name string) []LicenseNumber {
	if s.licensesByName[field] == nil {
		s.licensesByName[field] = make(map[string][]LicenseNumber, len(s.Licenses.rows))
		for l := range s.Licenses.All() {
			index(&s.licensesByName[field], field.match(l.name(field)), l.Number)
		}
	}
	match := field.match(name)
	return s.licensesWhere(s.licensesByName[field][match], func(l *License) bool { return l.name(field) == name || field.match(l.name(field)) == match })
}

func (s *State) licensesWhere(numbers []LicenseNumber, matches func(*License) bool) (found []LicenseNumber) {
	for _, n := range numbers {
		if r := s.Licenses.find(n); r != nil && matches(&r.value) {
			found = append(found, n)
		}
	}
	return found
}

// Find returns the licenses that a ref names, oldest first. There are several
// only when products share a key and the ref names no product.
func (s *State) Find(ref LicenseRef) []LicenseNumber {
	named := []LicenseNumber{ref.Number}
	switch {
	case ref.Key != "":
		named = s.named(byKey, ref.Key)
	case ref.ID != "":
		named = s.named(byID, ref.ID)
	case ref.PurchaseCode != "":
		named = s.named(byCode, ref.PurchaseCode)
	case ref.Token != "":
		s.needName(loaded.LicenseByToken, ref.Token)
		named = s.licensesWhere(s.licensesByToken[ref.Token], func(l *License) bool { return s.deviceWithToken(l.Number, ref.Token).Number != 0 })
	}
	found := s.licensesWhere(named, func(l *License) bool {
		p := s.Catalog.Product(l.Product)
		return (ref.Product == 0 || ref.Product == l.Product) && (ref.Via == "" || p.Serves(ref.Via)) && (ref.ProductName == "" || p.answersTo(ref.ProductName))
	})
	slices.Sort(found)
	return found
}

// FindOne returns the license that a ref names. Of several, it prefers one that is not deleted.
func (s *State) FindOne(ref LicenseRef) (License, bool) {
	found := s.Find(ref)
	if len(found) == 0 {
		return License{}, false
	}
	live := slices.IndexFunc(found, func(n LicenseNumber) bool { return s.Licenses.rows[n].value.Ended != StatusDeleted })
	return s.Licenses.Get(found[max(live, 0)])
}
