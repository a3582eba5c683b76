// Package sheet owns the way from a spreadsheet's bytes to its rows: CSV, TSV
// and xlsx, as people save them. It knows nothing about licenses.
package sheet

import (
	"bytes"
	"fmt"
	"iter"
	"slices"
	"strings"
	"unicode"
)

// Limits on a table, which bound the memory that reading one takes.
const (
	MaxRows    = 250_000
	MaxColumns = 200
	maxCells   = 5_000_000
	// maxText matters for workbooks, whose cells can all point to one long text.
	maxText = 128 << 20
	// maxTitleRows is how many rows with text may stand above the header.
	maxTitleRows = 30
)

// Table is a header and the rows below it, less empty rows and repeats of the header.
type Table struct {
	// Format says how the file was read, such as "CSV, semicolons, UTF-8".
	Format string
	Header Row
	Rows   []Row
}

// Row is trimmed cells, up to the last that holds text.
type Row struct {
	// Line counts from 1: a worksheet's row, or the line of a text file on which the row starts.
	Line  int
	Cells []string
}

// Cell is the text in a column, which may lie past the row's end.
func (r Row) Cell(column int) string {
	if column >= len(r.Cells) {
		return ""
	}
	return r.Cells[column]
}

// Error is why a file cannot be read. Its text is meant for whoever saved the file.
type Error struct {
	// Line is 0 when the whole file is at fault.
	Line  int
	Cause string
}

func (e *Error) Error() string { return e.Cause }

func errorf(line int, format string, args ...any) error {
	return &Error{line, fmt.Sprintf(format, args...)}
}

// ErrNoHeader reports a file in which no row near the top is a header.
var ErrNoHeader = errorf(0, "the file has no header row")

// Recognizer counts the cells of a row that are the names of columns, or gives 0 if the row cannot be the header.
type Recognizer func(cells []string) int

// Read tells a file's format from its content, and finds the table in it. Every failure is an [*Error].
func Read(data []byte, recognize Recognizer) (*Table, error) {
	switch {
	case bytes.HasPrefix(data, []byte("PK\x03\x04")):
		return readWorkbook(data, recognize)
	case bytes.HasPrefix(data, []byte("\xd0\xcf\x11\xe0")):
		return nil, errorf(0, "the file is an old .xls workbook, or has a password; save it as .xlsx without one, or as CSV")
	}
	return readText(data, recognize)
}

// rows are a file's rows, empty ones included. A row with an error may be followed by more.
type rows = iter.Seq2[Row, error]

// findHeader returns the first row that names several columns, or else one. A title can pass for the latter.
func findHeader(all rows, recognize Recognizer) (header Row, score int) {
	seen := 0
	for row, err := range all {
		if err == nil && len(row.Cells) == 0 {
			continue
		}
		if n := recognize(row.Cells); n > score {
			header, score = row, n
		}
		if seen++; score > 1 || seen > maxTitleRows {
			break
		}
	}
	return header, score
}

func collect(format string, header Row, all rows) (*Table, error) {
	t, cells, text := &Table{Format: format, Header: header}, 0, 0
	for row, err := range all {
		switch {
		case row.Line <= header.Line:
			continue
		case err != nil:
			return nil, err
		case len(row.Cells) == 0, slices.EqualFunc(row.Cells, header.Cells, strings.EqualFold):
			continue
		}
		for _, cell := range row.Cells {
			cells, text = cells+1, text+len(cell)
		}
		if len(t.Rows) == MaxRows || cells > maxCells || text > maxText {
			return nil, errorf(row.Line, "the file has more than %d rows, %d cells or %d MB of text; split it", MaxRows, maxCells, maxText>>20)
		}
		t.Rows = append(t.Rows, row)
	}
	return t, nil
}

// newRow takes a copy of the cells, so that no padding is kept in memory.
func newRow(line int, cells []string) (Row, error) {
	end := 0
	for i := range cells {
		if cells[i] = trim(strings.ReplaceAll(cells[i], "\u00a0", " ")); cells[i] != "" {
			end = i + 1
		}
	}
	if end > MaxColumns {
		return Row{Line: line}, errorf(line, "the row has more than %d columns", MaxColumns)
	}
	return Row{line, slices.Clone(cells[:end])}, nil
}

// trim also drops what cannot be seen: byte-order marks of joined files, zero-width spaces and DOS's end mark.
func trim(cell string) string {
	return strings.TrimFunc(cell, func(r rune) bool {
		return unicode.IsSpace(r) || r == '\x1a' || r > unicode.MaxASCII && unicode.Is(unicode.Cf, r)
	})
}
