package chart_test

import (
	"encoding/xml"
	"html/template"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/http/internal/web/chart"
)

type element struct {
	XMLName  xml.Name
	Class    string    `xml:"class,attr"`
	X        string    `xml:"x,attr"`
	Y        string    `xml:"y,attr"`
	Y1       string    `xml:"y1,attr"`
	Width    string    `xml:"width,attr"`
	Text     string    `xml:",chardata"`
	Children []element `xml:",any"`
}

// find parses a chart, and returns the elements with a name or a class.
func find(t *testing.T, drawn template.HTML, name string) (found []element) {
	t.Helper()
	require.NotRegexp(t, `NaN|Inf|%!`, drawn)
	var root element
	require.NoError(t, xml.Unmarshal([]byte(drawn), &root))
	for queue := []element{root}; len(queue) > 0; queue = append(queue[1:], queue[0].Children...) {
		if e := queue[0]; e.XMLName.Local == name || e.Class == name {
			found = append(found, e)
		}
	}
	return found
}

func texts(elements []element) (all []string) {
	for _, e := range elements {
		all = append(all, e.Text)
	}
	return all
}

var noon = time.Date(2027, 3, 1, 12, 0, 0, 0, time.UTC)

func TestMarkupStaysText(t *testing.T) {
	t.Parallel()
	const text = `"><b>&`
	for _, drawn := range []template.HTML{
		chart.Spans(text, noon, noon, time.UTC, []chart.Row{{Label: text, Spans: []chart.Span{{From: noon, To: noon}}}}),
		chart.Bars{Title: text, Bars: []chart.Bar{{Label: text, Tip: text}}, Limit: 1, LimitLabel: text, Plain: text}.Draw(),
		chart.Curve{Title: text, XLabel: text, Points: []chart.Point{{Tip: text}}, Marks: []chart.Mark{{Label: text}}}.Draw(),
		chart.HeatMap(text, text, &chart.Week{}),
	} {
		require.Empty(t, find(t, drawn, "b"))
		require.Contains(t, find(t, drawn, "title")[0].Text, text)
	}
}

func TestSpansAreCutToTheRange(t *testing.T) {
	t.Parallel()
	hour := func(n time.Duration) time.Time { return noon.Add(n * time.Hour) }
	drawn := chart.Spans("", noon, hour(8), time.FixedZone("", 7*3600), []chart.Row{{Spans: []chart.Span{
		{From: hour(-3), To: hour(-2)}, {From: hour(-1), To: hour(2)}, {From: hour(4), To: hour(20)},
	}}})
	spans := find(t, drawn, "span")
	require.Len(t, spans, 2)
	require.Equal(t, []string{"0.000%", "25.000%", "50.000%", "50.000%"}, []string{spans[0].X, spans[0].Width, spans[1].X, spans[1].Width})
	require.Subset(t, texts(find(t, drawn, "text")), []string{"19:00", "2 Mar", "03:00"}, "times are the reader's")
}

func TestAnyRangeHasAFewLabels(t *testing.T) {
	t.Parallel()
	for length := 3 * time.Minute; length < 50*365*24*time.Hour; length = length * 5 / 4 {
		drawn := chart.Spans("", noon, noon.Add(length), time.UTC, nil)
		require.GreaterOrEqual(t, len(find(t, drawn, "text")), 2, length)
		require.LessOrEqual(t, len(find(t, drawn, "always")), 5, length)
	}
}

func TestABarAtTheLimitTouchesTheLine(t *testing.T) {
	t.Parallel()
	bars := chart.Bars{Bars: []chart.Bar{{Value: 8}}, Limit: 8, LimitLabel: "Limit"}
	require.Equal(t, find(t, bars.Draw(), "limit")[0].Y1+".0", find(t, bars.Draw(), "plain")[0].Y)
	bars.Limit = 1_000_000
	require.Empty(t, find(t, bars.Draw(), "limit"))
	require.Equal(t, []string{"↑ Limit"}, texts(find(t, bars.Draw(), "note")))
}

func TestTheHeatMapsLegendCoversItsCells(t *testing.T) {
	t.Parallel()
	var week chart.Week
	week[time.Sunday][9] = 7
	drawn := chart.HeatMap("", "seat", &week)
	require.Equal(t, []string{"0", "1–2", "3–4", "5–6", "7 seats"}, texts(find(t, drawn, "span")))
	require.Equal(t, []string{"Sunday 09:00: 7 seats"}, texts(find(t, drawn, "cell shade5")[0].Children))
}
