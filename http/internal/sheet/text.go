package sheet

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
)

// maxRowBytes bounds a row, since the parser takes some fifty bytes for each of its cells, however empty.
const maxRowBytes = 256 << 10

var (
	delimiterNames = map[rune]string{',': "commas", ';': "semicolons", '\t': "tabs", '|': "bars"}
	// declaredDelimiter is the first line by which a file tells Excel its delimiter.
	declaredDelimiter = regexp.MustCompile(`(?i)^"?sep=([^"\n])"?[,;\t ]*\n`)
	lineEnds          = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n")
)

// readText takes the delimiter under which the header names the most columns.
func readText(data []byte, recognize Recognizer) (*Table, error) {
	text, encoding, err := decode(data)
	if err != nil {
		return nil, err
	}
	if text = strings.TrimLeft(text, "\ufeff"); strings.Contains(text, "\r") {
		text = lineEnds.Replace(text)
	}
	if trim(text) == "" {
		return nil, errorf(0, "the file is empty")
	}
	delimiters := ",;\t|"
	if declared := declaredDelimiter.FindStringSubmatch(text); declared != nil {
		delimiters = declared[1]
	}
	var header Row
	var delimiter rune
	best := 0
	for _, candidate := range delimiters {
		if row, score := findHeader(records(text, candidate), recognize); score > best {
			header, delimiter, best = row, candidate, score
		}
	}
	if best == 0 {
		return nil, ErrNoHeader
	}
	name, usual := delimiterNames[delimiter]
	if !usual {
		name = strconv.QuoteRune(delimiter)
	}
	return collect(fmt.Sprintf("CSV, %s, %s", name, encoding), header, records(text, delimiter))
}

// rowReader ends the input when one row has taken too much of it.
type rowReader struct {
	io.Reader
	taken int
}

var errLongRow = errors.New("the row is too long")

func (r *rowReader) Read(p []byte) (int, error) {
	if r.taken > maxRowBytes {
		return 0, errLongRow
	}
	n, err := r.Reader.Read(p)
	r.taken += n
	return n, err
}

func newParser(input io.Reader, delimiter rune) *csv.Reader {
	parser := csv.NewReader(input)
	parser.Comma, parser.FieldsPerRecord, parser.ReuseRecord = delimiter, -1, true
	parser.TrimLeadingSpace = delimiter != '\t' && delimiter != ' '
	return parser
}

// records is strict about a quote that opens a cell, since one left open would swallow the rows after it.
func records(text string, delimiter rune) rows {
	return func(yield func(Row, error) bool) {
		input := &rowReader{Reader: strings.NewReader(text)}
		parser := newParser(input, delimiter)
		for line := 0; ; {
			start := parser.InputOffset()
			input.taken = 0
			cells, err := parser.Read()
			bad, malformed := errors.AsType[*csv.ParseError](err)
			switch {
			case errors.Is(err, io.EOF):
				return
			case malformed:
				line = bad.StartLine
				cells, err = reparse(text[start:parser.InputOffset()], delimiter, bad)
			case err != nil:
				yield(Row{Line: line + 1}, errorf(line+1, "the row is longer than %d KB, or has a quote that is never closed", maxRowBytes>>10))
				return
			default:
				line, _ = parser.FieldPos(0)
			}
			row := Row{Line: line}
			if err == nil {
				row, err = newRow(line, unwrapFormulas(cells))
			}
			if !yield(row, err) {
				return
			}
		}
	}
}

// reparse accepts a quote in the middle of a cell, as in: 27" monitor.
func reparse(record string, delimiter rune, bad *csv.ParseError) ([]string, error) {
	if errors.Is(bad, csv.ErrBareQuote) {
		parser := newParser(strings.NewReader(strings.TrimSuffix(record, "\n")+"\n"), delimiter)
		parser.LazyQuotes = true
		if cells, err := parser.Read(); err == nil && !strings.HasSuffix(cells[len(cells)-1], "\n") {
			return cells, nil
		}
	}
	return nil, errorf(bad.StartLine, "a cell starts with a quote but does not end with one; a quote inside such a cell is written twice")
}

// unwrapFormulas undoes ="007", by which an export keeps Excel from reading text as a number.
func unwrapFormulas(cells []string) []string {
	for i, cell := range cells {
		if inner, ok := strings.CutPrefix(cell, `="`); ok && inner != "" && strings.IndexByte(inner, '"') == len(inner)-1 {
			cells[i] = inner[:len(inner)-1]
		}
	}
	return cells
}
