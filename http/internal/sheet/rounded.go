package sheet

import (
	"archive/zip"
	"bufio"
	"bytes"
	"errors"
	"strconv"
	"strings"
)

// exactDigits is how many digits of a number a spreadsheet keeps.
const exactDigits = 15

// roundedNumbers are those of a workbook that are too long to be exact, in scientific form.
// excelize writes them out in full, just as it does a key that is stored as text and has all its digits.
type roundedNumbers map[string]bool

func scientific(n float64) string { return strconv.FormatFloat(n, 'E', exactDigits-1, 64) }

func findRounded(archive *zip.Reader) (roundedNumbers, error) {
	found := roundedNumbers{}
	for _, part := range archive.File {
		if strings.Contains(strings.ToLower(part.Name), "worksheets") {
			if err := found.scan(part); err != nil {
				return nil, err
			}
		}
	}
	return found, nil
}

// scan goes from tag to tag, which costs a small part of what parsing the worksheet again would.
func (found roundedNumbers) scan(part *zip.File) error {
	content, err := part.Open()
	if err != nil {
		return err
	}
	tags := bufio.NewScanner(content)
	tags.Buffer(nil, maxPart)
	tags.Split(func(data []byte, atEnd bool) (int, []byte, error) {
		if i := bytes.IndexByte(data, '<'); i >= 0 {
			return i + 1, data[:i], nil
		} else if atEnd {
			return len(data), nil, nil
		}
		return 0, nil, nil
	})
	for holdsText := false; tags.Scan(); {
		tag, value, _ := bytes.Cut(tags.Bytes(), []byte(">"))
		name, attributes, _ := bytes.Cut(tag, []byte(" "))
		switch string(name[bytes.IndexByte(name, ':')+1:]) {
		case "c":
			holdsText = bytes.Contains(attributes, []byte(`t="str"`))
		case "v":
			if n, err := strconv.ParseFloat(string(value), 64); err == nil && n >= 1e15 && !holdsText && len(found) < maxCells {
				found[scientific(n)] = true
			}
		}
	}
	return errors.Join(tags.Err(), content.Close())
}

// expose writes each rounded number as a CSV file would have it, so that it cannot pass for a key.
func (found roundedNumbers) expose(cells []string) []string {
	for i := 0; len(found) > 0 && i < len(cells); i++ {
		digits := strings.Join(strings.FieldsFunc(cells[i], func(r rune) bool { return r < '0' || r > '9' }), "")
		if n, err := strconv.ParseFloat(digits, 64); err == nil && found[scientific(n)] {
			cells[i] = scientific(n)
		}
	}
	return cells
}
