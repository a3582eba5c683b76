// Package export owns the file formats with columns, CSV and Parquet, and keeps a spreadsheet from running their text.
package export

import "time"

// Event is an event as CSV and Parquet have it. In an optional column, the zero value is null.
type Event struct {
	Position      int64     `parquet:"position,delta"`
	ID            string    `parquet:"id"`
	At            time.Time `parquet:"at,timestamp(microsecond)"`
	Type          string    `parquet:"type,dict"`
	Version       int32     `parquet:"version"`
	Stream        string    `parquet:"stream,dict"`
	LicenseNumber int64     `parquet:"license_number,optional"`
	DeviceNumber  int64     `parquet:"device_number,optional"`
	Actor         string    `parquet:"actor,dict"`
	Via           string    `parquet:"via,dict"`
	Request       string    `parquet:"request"`
	Data          string    `parquet:"data"`
}

// Row is an event with the columns that hold personal data, which a table has only on request.
type Row struct {
	Event
	Device   string `parquet:"device,optional"`
	Personal string `parquet:"personal,optional"`
}

// Table is a file that events are being written to.
type Table interface {
	Write([]Row) error
	// Close completes the file, and leaves its writer open.
	Close() error
}
