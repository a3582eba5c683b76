package sheet

import (
	"archive/zip"
	"bytes"
	"fmt"
	"path"
	"strings"

	"github.com/xuri/excelize/v2"
)

const (
	maxUnzipped = 256 << 20
	// maxPart bounds the XML that is parsed whole. Larger worksheets and shared strings are streamed from temporary files.
	maxPart   = 16 << 20
	maxSheets = 100
)

var errDamaged = errorf(0, "the file is not an xlsx workbook, or is damaged; save it again as .xlsx or CSV")

// readWorkbook reads the one visible worksheet that has a header.
func readWorkbook(data []byte, recognize Recognizer) (_ *Table, err error) {
	defer func() {
		if recover() != nil { // excelize trusts the indexes within a file
			err = errDamaged
		}
	}()
	archive, err := openArchive(data)
	if err != nil {
		return nil, err
	}
	rounded, err := findRounded(archive)
	if err != nil {
		return nil, errDamaged
	}
	book, err := excelize.OpenReader(bytes.NewReader(data), excelize.Options{UnzipSizeLimit: maxUnzipped, UnzipXMLSizeLimit: maxPart})
	if book != nil {
		defer func() { _ = book.Close() }()
	}
	if err != nil || len(book.GetSheetList()) == 0 {
		return nil, errDamaged
	}
	plainFormats(book)
	names := book.GetSheetList()
	if len(names) > maxSheets {
		return nil, errorf(0, "the workbook has more than %d sheets", maxSheets)
	}
	var header Row
	chosen, best := "", 0
	for _, name := range names {
		if visible, _ := book.GetSheetVisible(name); !visible {
			continue
		}
		switch row, score := findHeader(worksheet(book, name, rounded), recognize); {
		case score > 0 && min(score, 2) == min(best, 2):
			return nil, errorf(0, "the sheets %q and %q both hold a table; hide or remove one", chosen, name)
		case score > best:
			header, chosen, best = row, name, score
		}
	}
	if best == 0 {
		return nil, ErrNoHeader
	}
	return collect(fmt.Sprintf("xlsx, sheet %q", chosen), header, worksheet(book, chosen, rounded))
}

// openArchive can trust the sizes that the archive states, since archive/zip reads no further.
func openArchive(data []byte) (*zip.Reader, error) {
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, errDamaged
	}
	var total uint64
	for _, part := range archive.File {
		name, size := strings.ToLower(part.Name), min(part.UncompressedSize64, maxUnzipped+1)
		streamed := strings.HasPrefix(name, "xl/worksheets/sheet") || name == "xl/sharedstrings.xml"
		unread := strings.HasPrefix(name, "xl/media/") || path.Base(name) == "calcchain.xml"
		if total += size; total > maxUnzipped || size > maxPart && !streamed && !unread {
			return nil, errorf(0, "the workbook is too large once unzipped (%d MB at most); save it as CSV, or split it", maxUnzipped>>20)
		}
	}
	return archive, nil
}

func worksheet(book *excelize.File, name string, rounded roundedNumbers) rows {
	return func(yield func(Row, error) bool) {
		stream, err := book.Rows(name)
		if err != nil {
			return // a chart has a sheet, and no rows
		}
		defer func() { _ = stream.Close() }()
		line := 1
		for ; stream.Next(); line++ {
			cells, err := stream.Columns()
			row := Row{Line: line}
			if err != nil {
				err = errDamaged
			} else {
				row, err = newRow(line, rounded.expose(cells))
			}
			if !yield(row, err) {
				return
			}
		}
		if stream.Error() != nil {
			yield(Row{Line: line}, errDamaged)
		}
	}
}
