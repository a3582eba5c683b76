package native

import (
	"cmp"
	"reflect"
	"strconv"
	"time"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/http/internal/wire"
	"github.com/seatledger/seatledger/internal/terms"
)

// decodeTerms is [request.decode] for a body that has these rows beside the fields of the struct that rest points to.
// It decodes both into one struct type, so that of several wrong values the first in the body is reported.
func (r *request) decodeTerms(rows []terms.Row, rest any) (givenTerms, error) {
	var fields []reflect.StructField
	for i, row := range rows {
		fields = append(fields, reflect.StructField{Name: "Row" + strconv.Itoa(i), Type: requestType(row), Tag: reflect.StructTag(`json:"` + row.Name + `"`)})
	}
	target := reflect.ValueOf(rest).Elem()
	for _, f := range reflect.VisibleFields(target.Type()) {
		if f.IsExported() && !f.Anonymous {
			fields = append(fields, reflect.StructField{Name: f.Name, Type: f.Type, Tag: f.Tag})
		}
	}
	body := reflect.New(reflect.StructOf(fields)).Elem()
	err := r.decode(body.Addr().Interface())
	for _, f := range fields[len(rows):] {
		target.FieldByName(f.Name).Set(body.FieldByName(f.Name))
	}
	return givenTerms{rows, body}, err
}

// requestType is what a request gives for a row. It is nil when the row is left out or null.
func requestType(row terms.Row) reflect.Type {
	switch kind := row.Kind().(type) {
	case *time.Time:
		return reflect.TypeFor[*string]()
	case *map[string]domain.Meter:
		return reflect.TypeFor[map[string]meterFields]()
	default:
		return reflect.TypeOf(kind)
	}
}

// givenTerms is a decoded body, whose first fields are those of rows.
type givenTerms struct {
	rows []terms.Row
	body reflect.Value
}

// edit parses the dates and meters, and returns the rows that were given.
func (g givenTerms) edit() (*terms.Edit, error) {
	var edit terms.Edit
	var badDate, badMeters error
	for i, row := range g.rows {
		given := g.body.Field(i)
		if given.IsNil() {
			continue
		}
		edit.Given = append(edit.Given, row)
		switch field := row.Field(&edit.Terms, &edit.Notes).(type) {
		case *time.Time:
			end, err := parseEnd(row.Name, given.Elem().String())
			*field, badDate = end, cmp.Or(badDate, err)
		case *map[string]domain.Meter:
			*field, badMeters = readMeters(given.Interface().(map[string]meterFields))
		default:
			reflect.ValueOf(field).Elem().Set(given.Elem())
		}
	}
	return &edit, cmp.Or(badDate, badMeters)
}

// showTerms has a field for every term. A date or a text that is not set is null.
func showTerms(t *domain.Terms) wire.Object {
	shown := make(wire.Object, 0, len(terms.Terms))
	for _, row := range terms.Terms {
		value, set := row.Value(t, nil)
		if !set {
			switch value.(type) {
			case time.Time, string:
				value = nil
			case []string:
				value = []string{}
			case map[string]domain.Meter:
				value = struct{}{}
			}
		}
		shown.Add(row.Name, value)
	}
	return shown
}
