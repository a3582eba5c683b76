package chart

import (
	"fmt"
	"html/template"
	"slices"
	"time"

	"github.com/seatledger/seatledger/http/internal/web"
)

// Week has a count for each hour of each [time.Weekday].
type Week [7][24]int

const shades = 5

// HeatMap draws a week, from Monday. unit is what is counted, in the singular.
func HeatMap(title, unit string, week *Week) template.HTML {
	const rowHeight = 23
	c := begin("heat", title, 7*rowHeight+22)
	least, most := week[0][0], 0
	for _, day := range week {
		least, most = min(least, slices.Min(day[:])), max(most, slices.Max(day[:]))
	}
	// The bands start at the least count, or seats that are always held would hide the pattern.
	first := max(least, 1)
	band := (most-first)/shades + 1
	bands := (most-first)/band + 1
	// The highest band is always the darkest, however few there are.
	shade := func(n int) string {
		if n == 0 {
			return "shade0"
		}
		return fmt.Sprint("shade", ((n-first)/band+1)*shades/bands)
	}
	for row := range 7 {
		day := time.Weekday((row + 1) % 7)
		c.add(`<text x="-8" y="%d" text-anchor="end">%s</text>`, row*rowHeight+16, day.String()[:3])
		for hour, n := range week[day] {
			c.add(`<rect class="cell %s" x="%v" y="%d" width="%v" height="%d" rx="3"><title>%s %02d:00: %s</title></rect>`,
				shade(n), percent(hour)*100/24, row*rowHeight, percent(100)/24, rowHeight, day.String(), hour, web.Count(n, unit))
		}
	}
	for i := range 8 {
		c.label(i, 8, percent(i)*100/8+100.0/48, 7*rowHeight+16, fmt.Sprintf("%02d:00", 3*i))
	}
	var legend []key
	if least == 0 {
		legend = append(legend, key{shade(0), "0"})
	}
	for low := first; low <= most; low += band {
		label := web.Number(low)
		if high := min(low+band-1, most); high > low {
			label += "–" + web.Number(high)
		}
		legend = append(legend, key{shade(low), label})
	}
	legend[len(legend)-1].label += " " + unit
	if most != 1 {
		legend[len(legend)-1].label += "s"
	}
	return c.end(legend...)
}
