package terms_test

import (
	"cmp"
	"reflect"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/internal/terms"
	"github.com/seatledger/seatledger/internal/testing/testdb"
	"github.com/seatledger/seatledger/internal/testing/testkit"
)

func TestMain(m *testing.M) { testdb.Main(m) }

func TestEveryFieldHasOneRow(t *testing.T) {
	t.Parallel()
	var l domain.License
	for fields, rows := range map[any][]terms.Row{&l.Terms: terms.Terms, &l.Notes: terms.Notes} {
		storedNames := map[any]string{}
		for _, row := range rows {
			storedNames[row.Field(&l.Terms, &l.Notes)] = cmp.Or(row.Stored, row.Name)
			assert.NotContains(t, []string{row.Usage, row.Label, string(row.Group)}, "", "%s needs a usage, a label and a group", row.Name)
		}
		all := reflect.ValueOf(fields).Elem()
		for field, value := range all.Fields() {
			stored, _, _ := strings.Cut(field.Tag.Get("json"), ",")
			assert.Equal(t, stored, storedNames[value.Addr().Interface()], "%s needs a row in the table", field.Name)
		}
		assert.Len(t, rows, all.NumField())
	}
}

func TestEveryRowIsInTheOpenAPIDescription(t *testing.T) {
	t.Parallel()
	schemas := testkit.Start(t, testkit.Options{}).Description.Components.Schemas
	for _, row := range terms.All {
		for _, schema := range []string{"NewLicense", "NewLicenses", "LicenseChange", "License", "ImportPreview"} {
			assert.NotNil(t, testkit.Fields(schemas[schema].Value)[row.Name], "%s lacks %s", schema, row.Name)
		}
		assert.Contains(t, schemas["ImportColumn"].Value.Properties["field"].Value.Enum, row.Name)
	}
}

func TestAnEditOfBareTermsChangesOnlyWhatWasGiven(t *testing.T) {
	t.Parallel()
	floating, _ := terms.Find("floating")
	tier, _ := terms.Find("tier")
	edit := terms.Edit{Given: []terms.Row{floating, tier}, Terms: domain.Terms{MaxSeats: 9, Tier: "pro"}}
	sold := domain.Terms{MaxSeats: 2, Floating: true}
	edit.Apply(&sold, nil)
	assert.Equal(t, domain.Terms{MaxSeats: 2, Tier: "pro"}, sold)
}

func TestAddMeter(t *testing.T) {
	t.Parallel()
	meters := map[string]domain.Meter{}
	for _, text := range []string{"a=100/month+20", "b=5", "c=1/day+unlimited", "none"} {
		require.NoError(t, terms.AddMeter(meters, text))
	}
	for text, problem := range map[string]string{"a=1": "twice", "d": "must be NAME", "d=-1": "must be NAME", "d=99999999999999999999": "too large"} {
		assert.ErrorContains(t, terms.AddMeter(meters, text), problem)
	}
	assert.Equal(t, map[string]domain.Meter{
		"a": {Limit: 100, Period: domain.Monthly, Overage: 20},
		"b": {Limit: 5, Period: domain.Never},
		"c": {Limit: 1, Period: domain.Daily, Overage: domain.MaxUnits},
	}, meters)
}
