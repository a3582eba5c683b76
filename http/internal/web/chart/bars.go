package chart

import "html/template"

// Bars is a chart of a figure over time.
type Bars struct {
	Title string
	Bars  []Bar
	// Limit is drawn as a line, unless it is 0.
	Limit      int64
	LimitLabel string
	// Plain and Alert name the two colors in a legend. Either can be empty.
	Plain, Alert string
}

// Bar is one bar. Label may be shown under it, and Tip is its tooltip.
type Bar struct {
	Label, Tip string
	Value      int64
	// Alert is how much of Value is drawn in the warning color.
	Alert int64
}

// farLimit is how many times the tallest bar a limit can be before it is only named, as it would flatten the bars.
const farLimit = 20

// Draw returns the chart.
func (b Bars) Draw() template.HTML {
	c := begin("bars", b.Title, plotHeight)
	var most int64
	for _, bar := range b.Bars {
		most = max(most, bar.Value)
	}
	inReach := b.Limit/farLimit <= most
	if inReach {
		most = max(most, b.Limit)
	}
	s := c.grid(most)
	n := len(b.Bars)
	slot, every := 100/percent(max(n, 1)), (n+maxLabels-1)/maxLabels
	width := min(slot*0.76, 8)
	for i, bar := range b.Bars {
		left := slot * percent(i)
		c.add(`<g><title>%s</title><rect class="slot" x="%v" y="%d" width="%v" height="%d"/>`, bar.Tip, left, plotTop, slot, plotBottom-plotTop)
		for _, part := range []struct {
			class string
			value int64
		}{{"plain", bar.Value}, {"alert", bar.Alert}} {
			if height := max(plotBottom-s.y(part.value), 1); part.value > 0 {
				c.add(`<rect class="%s" x="%v" y="%.1f" width="%v" height="%.1f" rx="1.5"/>`, part.class, left+(slot-width)/2, plotBottom-height, width, height)
			}
		}
		c.add(`</g>`)
		if i%every == 0 {
			c.label(i/every, (n+every-1)/every, left+slot/2, plotBottom+18, bar.Label)
		}
	}
	switch {
	case b.Limit == 0:
	case inReach:
		c.add(`<line class="limit" x2="100%%" y1="%.0f" y2="%.0[1]f"/><text class="note" x="100%%" y="%.0[1]f" dy="-6" text-anchor="end">%s</text>`, s.y(b.Limit), b.LimitLabel)
	default:
		c.add(`<text class="note" x="100%%" y="12" text-anchor="end">↑ %s</text>`, b.LimitLabel)
	}
	return c.end(key{"plain", b.Plain}, key{"alert", b.Alert})
}
