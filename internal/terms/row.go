// Package terms owns the table of a license's terms and notes, from which the native API,
// the command line, the dashboard and the importer all read and show them.
//
// A new term needs a field in [domain.Terms], a row in [Terms], and its lines in the OpenAPI
// description (licenses.yaml and imports.yaml). Which values are allowed is the domain's to say.
package terms

import (
	"reflect"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/seatledger/seatledger/domain"
)

// Row describes one term or note. Only Name, term or note, Usage, Group and Label must be set.
type Row struct {
	// Name is the field in the native API and in forms, and a header in an import. That of a date ends in "_at".
	Name string
	// Stored is the name in events, if that differs.
	Stored string
	term   func(*domain.Terms) any
	note   func(*domain.Notes) *string
	// Required marks a number for which 0 is a value. For any other, 0 means none and is shown as a blank.
	Required bool
	// Max is the domain's upper bound on a number, which the importer quotes when a cell holds no number.
	Max int64

	// Flag defaults to Name with dashes. The word in backquotes in Usage names the flag's value.
	Flag, Usage string

	// Group, Label and Hint place and explain the field in the dashboard's form.
	Group       Group
	Label, Hint string
	// OnPage is the caption on a license's page. It defaults to Label.
	OnPage string
	// InError, InTimeline and InImport name the field within a sentence: a form's error, a
	// change in the timeline, a problem of an import. They default to the field's own name.
	InError, InTimeline, InImport string

	// Headers are further spellings for the importer, in lower case and without punctuation.
	// Those after a bar are vague, and give way to a column with a plainer name.
	Headers string
}

// Group is a part of the dashboard's form.
type Group string

// The groups, from the top of the form down.
const (
	Basics   Group = "basics"
	Remarks  Group = "remarks"
	Timing   Group = "timing"
	Features Group = "features"
	Labels   Group = "labels"
	Extras   Group = "extras"
)

// Find returns the row with a name, or the zero Row.
func Find(name string) (Row, bool) {
	if i := slices.IndexFunc(All, func(r Row) bool { return r.Name == name }); i >= 0 {
		return All[i], true
	}
	return Row{}, false
}

// IsNote reports whether the row is one of [Notes].
func (r Row) IsNote() bool { return r.note != nil }

// Field points to the row's field in t or n, of which the other may be nil. Its type tells how to read
// and show the value, and is one of *int, *bool, *string, *time.Time, *[]string and *map[string]domain.Meter.
func (r Row) Field(t *domain.Terms, n *domain.Notes) any {
	if r.IsNote() {
		return r.note(n)
	}
	return r.term(t)
}

// Kind is a pointer of the type that [Row.Field] returns, for a type switch where there is no license at hand.
func (r Row) Kind() any { return r.Field(new(domain.Terms), new(domain.Notes)) }

// Value returns what the row's field holds, and whether that is anything more than zero or empty.
func (r Row) Value(t *domain.Terms, n *domain.Notes) (value any, set bool) {
	field := reflect.ValueOf(r.Field(t, n)).Elem()
	switch value := field.Interface().(type) {
	case time.Time:
		return value, !value.IsZero()
	case []string, map[string]domain.Meter:
		return value, field.Len() > 0
	default:
		return value, !field.IsZero()
	}
}

// Edit is what a request or a form gave: some rows, with their values in Terms and Notes.
type Edit struct {
	Given []Row
	Terms domain.Terms
	Notes domain.Notes
}

// Apply stores the values that were given, and leaves the rest alone. n may be nil if no note was given.
func (e *Edit) Apply(t *domain.Terms, n *domain.Notes) {
	for _, row := range e.Given {
		value, _ := row.Value(&e.Terms, &e.Notes)
		reflect.ValueOf(row.Field(t, n)).Elem().Set(reflect.ValueOf(value))
	}
}

// SplitList reads a list that a person typed, with commas, semicolons or white space between its items.
func SplitList(text string) []string {
	return strings.FieldsFunc(text, func(r rune) bool { return r == ',' || r == ';' || unicode.IsSpace(r) })
}

// MakesPerpetual reports whether the edit removes the expiry and says nothing of a term in days, which could set another.
func (e *Edit) MakesPerpetual() bool {
	gives := func(name string) bool {
		return slices.ContainsFunc(e.Given, func(r Row) bool { return r.Name == name })
	}
	return gives("expires_at") && e.Terms.ExpiresAt.IsZero() && !gives("term_days")
}
