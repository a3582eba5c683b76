package dashboard

import (
	"cmp"
	"fmt"
	"html/template"
	"math"
	"slices"
	"strings"

	"github.com/seatledger/seatledger/commands"
	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/http/internal/web"
	"github.com/seatledger/seatledger/http/internal/web/chart"
	"github.com/seatledger/seatledger/projections"
)

type usageResult struct {
	Total projections.Usage
	// Limit is today's: a license's seats, or those of all the active ones. A plan has none.
	Limit, SeatHours   int64
	Causes             []usageCause
	Meters, MoreMeters []usageMeter
	// Quota and Leaders are nil for a license, and Quota for a plan too.
	Quota   *commands.Quota
	Leaders *analysisLeaders

	Peaks, Week, Denials, Idle, Calls template.HTML
}

type usageCause struct {
	Cause   string
	Denials int64
}

func (d *dashboard) usageReport(v *visit, a *analysis) (projections.Report, error) {
	_ = d.ledger.FlushTenant(v.ctx, v.Tenant) // if the latest counts cannot be written, the report goes without them
	return d.read.Report(v.ctx, v.Tenant, a.ReportQuery)
}

func (d *dashboard) analyzeUsage(v *visit, a *analysis) (any, error) {
	report, err := d.usageReport(v, a)
	if err != nil {
		return nil, err
	}
	r := usageResult{Total: report.Total, SeatHours: int64(math.Round(report.Total.SeatHours))}
	if a.View != nil {
		r.Limit = int64(a.View.License.MaxSeats)
	} else if r.Leaders, err = d.analysisLeaders(v, a, ""); err == nil && a.Plan == 0 {
		err = d.addLimits(v, a, &r)
	}
	if err != nil {
		return nil, err
	}
	for cause, n := range report.Total.DenialsByCause {
		r.Causes = append(r.Causes, usageCause{strings.TrimSuffix(cmp.Or(cause.Explain(), plainName(string(cause))), "."), n})
	}
	slices.SortFunc(r.Causes, func(a, b usageCause) int {
		return cmp.Or(cmp.Compare(b.Denials, a.Denials), cmp.Compare(a.Cause, b.Cause))
	})
	r.draw(report.Buckets, a.Grain)
	r.Meters, r.MoreMeters = usageMeters(&report, a.Grain)
	r.Week, err = d.drawUsageWeek(v, a.ReportQuery)
	return r, err
}

// addLimits adds what only a product or the whole tenant has.
func (d *dashboard) addLimits(v *visit, a *analysis, r *usageResult) error {
	summary, err := d.read.Summary(v.ctx, v.Tenant, a.Product)
	if err != nil {
		return err
	}
	quota, err := d.ledger.Quota(v.ctx, v.Account, a.Product)
	if err != nil {
		return err
	}
	r.Limit, r.Quota = summary.Seats, &quota
	return nil
}

func (r *usageResult) draw(buckets []projections.Bucket, grain projections.Grain) {
	r.Peaks = peakBars(buckets, grain, r.Limit).Draw()
	r.Idle = usageBars("Idle seats", "idle seat", buckets, grain, func(u *projections.Usage) int64 { return int64(u.IdleSeats) }).Draw()

	denials := usageBars("Denials", "denial", buckets, grain, func(u *projections.Usage) int64 { return u.Denials })
	denials.Plain, denials.Alert = "Got a seat within "+web.Span(projections.RecoveryTime), "Did not"
	for i, b := range buckets {
		denials.Bars[i].Alert = b.Denials - b.DenialsRecovered
		denials.Bars[i].Tip += fmt.Sprintf(", %s soon followed by a seat", web.Number(b.DenialsRecovered))
	}
	r.Denials = denials.Draw()

	calls := usageBars("Calls", "call", buckets, grain, func(u *projections.Usage) int64 { return u.Calls })
	if r.Quota != nil && r.Quota.Limited && grain == projections.Monthly {
		calls.Limit, calls.LimitLabel = r.Quota.Limit, "Quota: "+web.Number(r.Quota.Limit)
	}
	r.Calls = calls.Draw()
}

// usageLayouts write a bucket's start under its bar, and in its tooltip.
var usageLayouts = map[projections.Grain]struct{ label, tip string }{
	projections.Hourly:  {"Mon 15:04", "Mon 2 Jan, 15:04"},
	projections.Daily:   {"2 Jan", "Mon 2 Jan 2006"},
	projections.Monthly: {"Jan ’06", "January 2006"},
}

func usageBars(title, unit string, buckets []projections.Bucket, grain projections.Grain, figure func(*projections.Usage) int64) chart.Bars {
	bars, layouts := chart.Bars{}, usageLayouts[grain]
	if len(buckets) > 7*24 && grain == projections.Hourly {
		layouts.label = usageLayouts[projections.Daily].label
	}
	var most int64
	for _, b := range buckets {
		n := figure(&b.Usage)
		most = max(most, n)
		bars.Bars = append(bars.Bars, chart.Bar{Label: b.Start.Format(layouts.label), Tip: b.Start.Format(layouts.tip) + ": " + web.Count(n, unit), Value: n})
	}
	bars.Title = fmt.Sprintf("%s by %s. The most is %s.", title, grain, web.Number(most))
	return bars
}

func peakBars(buckets []projections.Bucket, grain projections.Grain, limit int64) chart.Bars {
	bars := usageBars("Peak seats", "seat", buckets, grain, func(u *projections.Usage) int64 { return int64(u.PeakSeats) })
	bars.Limit, bars.LimitLabel = limit, "Limit today: "+web.Count(limit, "seat")
	for i := range bars.Bars {
		if bar := &bars.Bars[i]; limit > 0 && bar.Value >= limit {
			bar.Alert, bars.Alert = bar.Value, "Reached today’s limit"
		}
	}
	return bars
}

// drawUsageWeek folds the hours of a range, or of its last year, into one week.
func (d *dashboard) drawUsageWeek(v *visit, q projections.ReportQuery) (template.HTML, error) {
	if yearBefore := q.To.Add(-366 * domain.Day); q.From.Before(yearBefore) {
		q.From = yearBefore
	}
	q.Grain = projections.Hourly
	hours, err := d.read.Peaks(v.ctx, v.Tenant, q)
	var week chart.Week
	for _, h := range hours {
		cell := &week[h.Start.Weekday()][h.Start.Hour()]
		*cell = max(*cell, h.PeakSeats)
	}
	return chart.HeatMap("Peak seats by weekday and hour", "seat", &week), err
}
