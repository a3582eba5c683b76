package cli

import (
	"cmp"
	"errors"
	"io"
	"regexp"
	"strconv"

	"github.com/tidwall/gjson"
)

var meterPattern = regexp.MustCompile(`^([^=]+)=(\d+)(?:/([^+]+))?(?:\+(\d+|unlimited))?$`)

// meterFlag gathers --meter flags into the API's object. Names, periods and ranges are the API's to check.
type meterFlag object

func (meterFlag) String() string { return "" }
func (meterFlag) Type() string   { return "meter" }

func (f meterFlag) Set(text string) error {
	if text == "none" {
		return nil
	}
	parts := meterPattern.FindStringSubmatch(text)
	if parts == nil {
		return errors.New("it must be NAME=LIMIT/PERIOD[+OVERAGE], such as renders=100/month+20, or none")
	}
	if f[parts[1]] != nil {
		return errors.New("that meter is given twice")
	}
	var badOverage error
	most, badLimit := strconv.ParseInt(parts[2], 10, 64)
	meter := object{"limit": most, "period": parts[3], "overage": true}
	if parts[4] != "unlimited" {
		meter["overage"], badOverage = strconv.ParseInt(cmp.Or(parts[4], "0"), 10, 64)
	}
	if badLimit != nil || badOverage != nil {
		return errors.New("the number is too large")
	}
	f[parts[1]] = meter
	return nil
}

// writeMeters prints a license's meters as a table, if it has any.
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
	return (&table{columns: []column{
		{"METER", at("name")}, {"USED", at("meter.used")}, {"LIMIT", at("meter.limit")}, {"PERIOD", at("meter.period")},
		{"OVERAGE", at("meter.overage")}, {"REMAINING", at("meter.remaining")}, {"RESETS", at("meter.resets_at")},
	}}).write(out, rows)
}

// describeMeter writes a meter's terms as --meter takes them.
func describeMeter(terms gjson.Result) string {
	text := terms.Get("limit").Raw + "/" + terms.Get("period").Str
	if overage := terms.Get("overage"); overage.Int() > 0 {
		text += "+" + overage.Raw
	}
	return text
}
