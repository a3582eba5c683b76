package projections

import (
	"encoding/csv"
	"io"
	"maps"
	"slices"
	"strconv"
	"time"

	"github.com/seatledger/seatledger/projections/internal/export"
)

// WriteCSV writes a row for each bucket, with last columns for each cause of denial and each meter that occurs in the report.
func (r *Report) WriteCSV(w io.Writer) error {
	header := []string{"start", "local_start", "peak_seats", "seat_hours", "idle_seats", "activations", "heartbeats", "checks", "calls", "denials", "denials_recovered"}
	causes := slices.Sorted(maps.Keys(r.Total.DenialsByCause))
	for _, cause := range causes {
		header = append(header, "denials_"+string(cause))
	}
	meters := slices.Sorted(maps.Keys(r.Total.Meters))
	for _, meter := range meters {
		header = append(header, "meter_"+meter)
	}
	rows := [][]string{header}
	for _, b := range r.Buckets {
		row := []string{
			b.Start.UTC().Format(time.RFC3339), b.Start.Format(time.RFC3339), export.Number(b.PeakSeats), strconv.FormatFloat(b.SeatHours, 'f', -1, 64),
			export.Number(b.IdleSeats), export.Number(b.Activations), export.Number(b.Heartbeats), export.Number(b.Checks), export.Number(b.Calls),
			export.Number(b.Denials), export.Number(b.DenialsRecovered),
		}
		for _, cause := range causes {
			row = append(row, export.Number(b.DenialsByCause[cause]))
		}
		for _, meter := range meters {
			row = append(row, export.Number(b.Meters[meter]))
		}
		rows = append(rows, row)
	}
	return csv.NewWriter(w).WriteAll(rows)
}
