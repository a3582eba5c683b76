package dashboard

import (
	"cmp"
	"html/template"
	"slices"

	"github.com/seatledger/seatledger/projections"
)

// chartedMeters bounds the charts, since each license may name meters of its own.
const chartedMeters = 6

type usageMeter struct {
	Name  string
	Units int64
	Chart template.HTML
}

// usageMeters lists what was consumed, most first. Those after the charted ones have only their totals.
func usageMeters(report *projections.Report, grain projections.Grain) (charted, rest []usageMeter) {
	var meters []usageMeter
	for name, units := range report.Total.Meters {
		meters = append(meters, usageMeter{Name: name, Units: units})
	}
	slices.SortFunc(meters, func(a, b usageMeter) int { return cmp.Or(cmp.Compare(b.Units, a.Units), cmp.Compare(a.Name, b.Name)) })
	n := min(len(meters), chartedMeters)
	for i, m := range meters[:n] {
		meters[i].Chart = usageBars("Use of "+m.Name, "unit", report.Buckets, grain, func(u *projections.Usage) int64 { return u.Meters[m.Name] }).Draw()
	}
	return meters[:n], meters[n:]
}
