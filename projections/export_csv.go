package projections

import (
	"bufio"
	"encoding/csv"
	"io"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// formulaStart finds where a spreadsheet could begin a formula: at the start of
// a cell, or after a character that some of them split cells or rows at.
var formulaStart = regexp.MustCompile(`(^|[;\t\r\n])([\s\pZ\pC"]*[-=+@－＝＋＠])`)

// textCell puts an apostrophe before whatever could be taken for a formula.
func textCell(text string) string {
	if text == "" || text[0] >= '0' && text[0] <= 'z' && text[0] != '=' && text[0] != '@' && !strings.ContainsAny(text, ";\t\r\n") {
		return text
	}
	return formulaStart.ReplaceAllString(text, "$1'$2")
}

// jsonCell does the same for a compact JSON object, and keeps its value. It
// starts with a brace, and of the separators it can hold only the semicolon.
func jsonCell(object string) string { return strings.ReplaceAll(object, ";", `\u003b`) }

func numberCell[N int | int32 | int64](n N) string { return strconv.FormatInt(int64(n), 10) }

func optionalCell(n int64) string {
	if n == 0 {
		return ""
	}
	return numberCell(n)
}

type csvTable struct {
	file    *csv.Writer
	columns int
}

func newCSVTable(w io.Writer, personal bool) *csvTable {
	header := []string{"position", "id", "at", "type", "version", "stream", "license_number", "device_number", "actor", "via", "request", "data"}
	if personal {
		header = append(header, "device", "personal")
	}
	t := &csvTable{csv.NewWriter(bufio.NewWriterSize(w, 64<<10)), len(header)}
	_ = t.file.Write(header) // it only fills the buffer
	return t
}

func (t *csvTable) write(rows []personalRow) error {
	for i := range rows {
		r := &rows[i]
		if err := t.file.Write([]string{
			numberCell(r.Position), textCell(r.ID), r.At.Format("2006-01-02T15:04:05.000000Z"), textCell(r.Type), numberCell(r.Version),
			textCell(r.Stream), optionalCell(r.LicenseNumber), optionalCell(r.DeviceNumber), textCell(r.Actor), textCell(r.Via),
			textCell(r.Request), jsonCell(r.Data), textCell(r.Device), jsonCell(r.Personal),
		}[:t.columns]); err != nil {
			return err
		}
	}
	return nil
}

func (t *csvTable) finish() error {
	t.file.Flush()
	return t.file.Error()
}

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
			b.Start.UTC().Format(time.RFC3339), b.Start.Format(time.RFC3339), numberCell(b.PeakSeats), strconv.FormatFloat(b.SeatHours, 'f', -1, 64),
			numberCell(b.IdleSeats), numberCell(b.Activations), numberCell(b.Heartbeats), numberCell(b.Checks), numberCell(b.Calls),
			numberCell(b.Denials), numberCell(b.DenialsRecovered),
		}
		for _, cause := range causes {
			row = append(row, numberCell(b.DenialsByCause[cause]))
		}
		for _, meter := range meters {
			row = append(row, numberCell(b.Meters[meter]))
		}
		rows = append(rows, row)
	}
	return csv.NewWriter(w).WriteAll(rows)
}
