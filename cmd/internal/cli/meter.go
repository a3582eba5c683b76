package cli

import (
	"io"
	"slices"

	"github.com/tidwall/gjson"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/internal/terms"
)

// meterFlag gathers --meter flags into the API's object.
type meterFlag map[string]domain.Meter

func (meterFlag) String() string { return "" }
func (meterFlag) Type() string   { return "meter" }

func (f meterFlag) Set(text string) error { return terms.AddMeter(f, text) }

// writeMeters prints the meters of a license or a plan as a table, if it has any.
func writeMeters(out io.Writer, meters gjson.Result) error {
	var rows []gjson.Result
	for name, meter := range meters.ForEach {
		rows = append(rows, gjson.Parse(`{"name":`+name.Raw+`,"meter":`+meter.Raw+`}`))
	}
	if len(rows) == 0 {
		return nil
	}
	if _, err := io.WriteString(out, "\n"); err != nil {
		return err
	}
	columns := []column{
		{"METER", at("name")}, {"USED", at("meter.used")}, {"LIMIT", at("meter.limit")}, {"PERIOD", at("meter.period")},
		{"OVERAGE", at("meter.overage")}, {"REMAINING", at("meter.remaining")}, {"RESETS", at("meter.resets_at")},
	}
	if !rows[0].Get("meter.used").Exists() { // a plan has only the terms
		columns = slices.DeleteFunc(columns, func(c column) bool { return slices.Contains([]string{"USED", "REMAINING", "RESETS"}, c.title) })
	}
	return (&table{columns: columns}).write(out, rows)
}

// describeMeter writes a meter's terms as --meter takes them.
func describeMeter(meter gjson.Result) string {
	text := meter.Get("limit").Raw + "/" + meter.Get("period").Str
	if overage := meter.Get("overage"); overage.Int() > 0 {
		text += "+" + overage.Raw
	}
	return text
}
