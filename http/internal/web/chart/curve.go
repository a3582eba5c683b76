package chart

import (
	"cmp"
	"html/template"
	"slices"

	"github.com/seatledger/seatledger/http/internal/web"
)

// Curve is a chart of one count against another.
type Curve struct {
	Title string
	// XLabel names the horizontal axis.
	XLabel string
	// Points are in order of X. The last one's Y holds from there on.
	Points []Point
	Marks  []Mark
}

// Point is a point on a curve, with its tooltip.
type Point struct {
	X, Y int64
	Tip  string
}

// Mark is an upright line with a label.
type Mark struct {
	X     int64
	Label string
	// Good draws it in the color of an answer.
	Good bool
}

// Draw returns the chart.
func (v Curve) Draw() template.HTML {
	headroom := markHeight * max(len(v.Marks)-1, 0)
	c := begin("curve", v.Title, headroom+plotHeight+18)
	c.add(`<g transform="translate(0 %d)">`, headroom)
	right, most := int64(1), int64(0)
	for _, p := range v.Points {
		right, most = max(right, p.X+1), max(most, p.Y)
	}
	// A mark far beyond the curve would squeeze it, so that is only named at the edge.
	reach := max(8*right, 50)
	for _, m := range v.Marks {
		if m.X < reach {
			right = max(right, m.X+1)
		}
	}
	s, x := c.grid(most), func(n int64) percent { return 100 * percent(n) / percent(right) }
	step := roundStep(right, maxLabels-1)
	for i := range right/step + 1 {
		c.label(int(i), int(right/step+1), x(i*step), plotBottom+18, web.Number(i*step))
	}
	c.add(`<text x="50%%" y="%d" text-anchor="middle">%s</text>`, plotBottom+37, v.XLabel)
	for i, p := range v.Points {
		next := Point{X: right, Y: p.Y}
		if i+1 < len(v.Points) {
			next = v.Points[i+1]
		}
		c.add(`<line class="line" x1="%v" y1="%.1f" x2="%v" y2="%.1f"/>`, x(p.X), s.y(p.Y), x(next.X), s.y(next.Y))
	}
	drawMarks(c, v.Marks, x)
	for _, p := range v.Points {
		c.add(`<circle class="point" cx="%v" cy="%.1f" r="3.5"><title>%s</title></circle>`, x(p.X), s.y(p.Y), p.Tip)
	}
	c.add(`</g>`)
	return c.end()
}

const markHeight = 16

// drawMarks gives each label a row of its own above the curve. They point toward
// the middle and the outermost is on top, so that few lines cross a label.
func drawMarks(c *canvas, marks []Mark, x func(int64) percent) {
	offCenter := func(m Mark) percent { return max(x(m.X)-50, 50-x(m.X)) }
	for i, m := range slices.SortedStableFunc(slices.Values(marks), func(a, b Mark) int { return cmp.Compare(offCenter(a), offCenter(b)) }) {
		at, y, dx, anchor := x(m.X), plotTop-7-markHeight*i, 6, "start"
		if at > 50 {
			dx, anchor = -6, "end"
		}
		if at > 100 {
			at, m.Label = 100, m.Label+" →"
		} else {
			c.add(`<line class="%s" x1="%v" x2="%[2]v" y1="%d" y2="%d"/>`, m.class("limit"), at, y-10, plotBottom)
		}
		c.add(`<text class="%s" x="%v" dx="%d" y="%d" text-anchor="%s">%s</text>`, m.class("note"), at, dx, y, anchor, m.Label)
	}
}

func (m Mark) class(base string) string {
	if m.Good {
		return base + " good"
	}
	return base
}
