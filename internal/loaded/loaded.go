// Package loaded records which lookups have filled a part of a tenant's state,
// so that a rule can tell a row that does not exist from one that nobody loaded.
package loaded

import "fmt"

// Kind is a sort of lookup. Its text names it in an error.
type Kind string

// The kinds. A lookup has a name, a number or both.
const (
	LicenseByKey    Kind = "the licenses with a key"
	LicenseByID     Kind = "the license with an id"
	LicenseByCode   Kind = "the license with a purchase code"
	LicenseByToken  Kind = "the license with an activation token"
	LicenseByNumber Kind = "the license"
	RetiredKey      Kind = "a key that was replaced"
	SharedKeys      Kind = "the shared keys of product"

	Device        Kind = "a device of license"
	Seats         Kind = "the seats of license"
	OverdueLeases Kind = "the overdue leases of license"
	Trials        Kind = "the trials of a device"

	Blacklist     Kind = "the blacklist entry of a device"
	BlacklistSite Kind = "the blacklist entries of a site"

	Customer           Kind = "the customer"
	CustomerByID       Kind = "the customer with an id"
	CustomerByEmail    Kind = "the customer with an email"
	LicensesOfCustomer Kind = "the licenses of customer"

	Payment           Kind = "a payment"
	PaymentsOfLicense Kind = "the payments of license"
	Tallies           Kind = "the tallies of a month"
)

// Lookup is one question to the database. Name is in the form in which names are compared.
type Lookup struct {
	Kind   Kind
	Number int64
	Name   string
}

// Set holds the lookups whose every row is in a state.
type Set map[Lookup]bool

// Error reports a rule that read something which had not been loaded.
type Error struct {
	Lookup
	// Rows is how many rows it would take to load, where the state can tell.
	Rows int
}

// Error leaves out the name, which may be a key or personal data.
func (e *Error) Error() string {
	what := string(e.Kind)
	if e.Number != 0 {
		what = fmt.Sprint(what, " ", e.Number)
	}
	return "a rule needs " + what + ", which was not loaded; if `seatledger rebuild` finds no drift, this is a bug"
}
