package dashboard

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/http/internal/web"
)

// periodWords complete "1,000 …".
var periodWords = map[domain.Period]string{domain.Daily: "a day", domain.Monthly: "a month", domain.Yearly: "a year", domain.Never: "in all"}

// unlimited is how people read and type an overage of [domain.MaxUnits].
const unlimited = "unlimited"

func overageWords(overage int64) string {
	if overage == domain.MaxUnits {
		return unlimited
	}
	return web.Number(overage)
}

// meterRow is a meter on the license's page.
type meterRow struct {
	domain.Reading
	Name, Per, Allowed string
}

func meterRows(view *domain.View) (rows []meterRow) {
	for _, name := range slices.Sorted(maps.Keys(view.License.Meters)) {
		r, _ := view.License.Read(name, view.At) // the name is one of its own
		rows = append(rows, meterRow{r, name, periodWords[r.Period], overageWords(r.Overage)})
	}
	return rows
}

// meterLine is one line of a form, as text.
type meterLine struct {
	Name, Limit, Overage string
	Period               domain.Period
	// Fault is the field that was refused, if it is on this line.
	Fault string
}

// typedMeters returns the submitted lines, apart from blank ones.
func (v *visit) typedMeters() (lines []meterLine) {
	for i := range v.Form["meter_name"] {
		cell := func(name string) string {
			if column := v.Form[name]; i < len(column) {
				return strings.TrimSpace(column[i])
			}
			return ""
		}
		line := meterLine{Name: cell("meter_name"), Limit: cell("meter_limit"), Overage: cell("meter_overage"), Period: domain.Period(cell("meter_period"))}
		if line.Name+line.Limit+line.Overage != "" {
			lines = append(lines, line)
		}
	}
	return lines
}

// meterLines are a form's lines: what was typed or else the license's meters, and two blank ones.
func (v *visit) meterLines(meters map[string]domain.Meter) []meterLine {
	lines := v.typedMeters()
	if !v.Form.Has("meter_name") {
		for _, name := range slices.Sorted(maps.Keys(meters)) {
			m := meters[name]
			line := meterLine{Name: name, Limit: strconv.FormatInt(m.Limit, 10), Period: m.Period}
			if m.Overage > 0 {
				line.Overage = strings.ReplaceAll(overageWords(m.Overage), ",", "")
			}
			lines = append(lines, line)
		}
	}
	if v.Problem != nil {
		name, part, _ := splitMeterField(v.Problem.Field)
		if i := slices.IndexFunc(lines, func(l meterLine) bool { return l.Name == name }); i >= 0 {
			lines[i].Fault = part
		}
	}
	return append(lines, meterLine{Period: domain.Monthly}, meterLine{Period: domain.Monthly})
}

// splitMeterField takes apart a field such as "meters.exports.limit". A meter's name may hold dots itself.
func splitMeterField(field string) (name, part string, ok bool) {
	rest, ok := strings.CutPrefix(field, "meters.")
	for _, part := range []string{"limit", "period", "overage"} {
		if name, found := strings.CutSuffix(rest, "."+part); ok && found {
			return name, part, true
		}
	}
	return "", "", false
}

// meterFieldWords name a part of a meter, and are empty for any other field.
func meterFieldWords(field string) string {
	if name, part, ok := splitMeterField(field); ok {
		return "the " + part + " of the meter “" + name + "”"
	}
	return ""
}

func (v *visit) readMeters() (map[string]domain.Meter, error) {
	read := map[string]domain.Meter{}
	for _, line := range v.typedMeters() {
		limit, badLimit := strconv.ParseInt(line.Limit, 10, 64)
		overage, badOverage := strconv.ParseInt(cmp.Or(line.Overage, "0"), 10, 64)
		if strings.EqualFold(line.Overage, unlimited) {
			overage, badOverage = domain.MaxUnits, nil
		}
		switch _, twice := read[line.Name]; {
		case line.Name == "":
			return nil, domain.Invalidf("meters", "must each have a name; to remove one, empty its whole line")
		case twice:
			return nil, domain.Invalidf("meters", "must each have a different name")
		case badLimit != nil:
			return nil, domain.Invalidf("meters."+line.Name+".limit", "must be a whole number")
		case badOverage != nil:
			return nil, domain.Invalidf("meters."+line.Name+".overage", "must be a whole number or “%s”", unlimited)
		}
		read[line.Name] = domain.Meter{Limit: limit, Period: line.Period, Overage: overage}
	}
	return read, nil
}
