package export

import (
	"bufio"
	"encoding/csv"
	"io"
	"regexp"
	"strconv"
	"strings"
)

// formulaStart finds where a spreadsheet could begin a formula: at the start of
// a cell, or after a character that some of them split cells or rows at.
var formulaStart = regexp.MustCompile(`(^|[;\t\r\n])([\s\pZ\pC"]*[-=+@－＝＋＠])`)

// Text is the cell for any text. It puts an apostrophe before whatever could be taken for a formula.
func Text(text string) string {
	if text == "" || text[0] >= '0' && text[0] <= 'z' && text[0] != '=' && text[0] != '@' && !strings.ContainsAny(text, ";\t\r\n") {
		return text
	}
	return formulaStart.ReplaceAllString(text, "$1'$2")
}

// jsonCell does the same for a compact JSON object, and keeps its value. It
// starts with a brace, and of the separators it can hold only the semicolon.
func jsonCell(object string) string { return strings.ReplaceAll(object, ";", `\u003b`) }

// Number is the cell for a whole number.
func Number[N ~int | ~int32 | ~int64](n N) string { return strconv.FormatInt(int64(n), 10) }

func optionalCell(n int64) string {
	if n == 0 {
		return ""
	}
	return Number(n)
}

type csvTable struct {
	file    *csv.Writer
	columns int
}

// CSV starts a table of events.
func CSV(w io.Writer, personal bool) Table {
	header := []string{"position", "id", "at", "type", "version", "stream", "license_number", "device_number", "actor", "via", "request", "data"}
	if personal {
		header = append(header, "device", "personal")
	}
	t := &csvTable{csv.NewWriter(bufio.NewWriterSize(w, 64<<10)), len(header)}
	_ = t.file.Write(header) // it only fills the buffer
	return t
}

func (t *csvTable) Write(rows []Row) error {
	for i := range rows {
		r := &rows[i]
		if err := t.file.Write([]string{
			Number(r.Position), Text(r.ID), r.At.Format("2006-01-02T15:04:05.000000Z"), Text(r.Type), Number(r.Version),
			Text(r.Stream), optionalCell(r.LicenseNumber), optionalCell(r.DeviceNumber), Text(r.Actor), Text(r.Via),
			Text(r.Request), jsonCell(r.Data), Text(r.Device), jsonCell(r.Personal),
		}[:t.columns]); err != nil {
			return err
		}
	}
	return nil
}

func (t *csvTable) Close() error {
	t.file.Flush()
	return t.file.Error()
}
