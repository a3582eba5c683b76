package sheet

import (
	"bytes"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const saveAsUTF8 = `save the file as "CSV UTF-8"`

// decode returns a file's text, and the name of the encoding that it was in.
func decode(data []byte) (text, name string, err error) {
	if wide, name := wideEncoding(data); wide != nil {
		decoded, err := wide.NewDecoder().Bytes(data)
		if at := bytes.IndexRune(decoded, utf8.RuneError); err != nil || at >= 0 {
			return "", "", errorf(lineAt(decoded, max(at, 0)), "the %s text is damaged or cut short", name)
		}
		return string(decoded), name, nil
	}
	switch {
	case bytes.IndexByte(data, 0) >= 0:
		return "", "", errorf(0, "the file is not CSV, TSV or xlsx")
	case utf8.Valid(data):
		return string(data), "UTF-8", nil
	}
	if err := checkWestern(data); err != nil {
		return "", "", err
	}
	decoded, err := charmap.Windows1252.NewDecoder().Bytes(data)
	return string(decoded), "Windows-1252", err
}

// wideEncoding tells UTF-16 and UTF-32 by their mark. Without one, UTF-16 shows in the zero half of each ASCII character.
func wideEncoding(data []byte) (encoding.Encoding, string) {
	var zeros [2]int
	sample := data[:min(len(data), 4096)]
	for i, b := range sample {
		if b == 0 {
			zeros[i%2]++
		}
	}
	starts := func(mark string) bool { return bytes.HasPrefix(data, []byte(mark)) }
	mostlyIn := func(half int) bool { return zeros[half] > len(sample)/8 && zeros[half] > 4*zeros[1-half] }
	switch {
	case starts("\xff\xfe\x00\x00"), starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), "UTF-32"
	case starts("\xff\xfe"), starts("\xfe\xff"), mostlyIn(1):
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), "UTF-16"
	case mostlyIn(0):
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM), "UTF-16"
	}
	return nil, ""
}

// checkWestern refuses what Windows-1252 would garble: text that is partly UTF-8, bytes that
// it lacks, and the runs of high bytes that the code pages of other scripts make.
func checkWestern(data []byte) error {
	const unassigned, longestRun = "\x81\x8d\x8f\x90\x9d", 3
	run, firstBad, mixed := 0, -1, false
	for i := 0; i < len(data); {
		r, size := utf8.DecodeRune(data[i:])
		if r == utf8.RuneError && size == 1 {
			if firstBad < 0 {
				firstBad = i
			}
			run++
			mixed = mixed || run > longestRun || strings.IndexByte(unassigned, data[i]) >= 0
		} else {
			run, mixed = 0, mixed || size > 1
		}
		if mixed && firstBad >= 0 {
			return errorf(lineAt(data, i), "the file's encoding is neither UTF-8, UTF-16 nor Windows-1252 throughout; "+saveAsUTF8)
		}
		i += size
	}
	return nil
}

func lineAt(data []byte, offset int) int { return 1 + bytes.Count(data[:offset], []byte("\n")) }
