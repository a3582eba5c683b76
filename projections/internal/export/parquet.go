package export

import (
	"io"

	"github.com/parquet-go/parquet-go"
)

// rowGroupBytes bounds a row group, which is held in memory until it is whole.
const rowGroupBytes = 16 << 20

type parquetTable[Columns any] struct {
	file *parquet.GenericWriter[Columns]
	pick func(*Row) Columns
	rows []Columns
	// held is about the size of the open row group, before compression.
	held int
}

// Parquet starts a table of events.
func Parquet(w io.Writer, personal bool) Table {
	if personal {
		return parquetOf(w, func(r *Row) Row { return *r })
	}
	return parquetOf(w, func(r *Row) Event { return r.Event })
}

func parquetOf[Columns any](w io.Writer, pick func(*Row) Columns) *parquetTable[Columns] {
	return &parquetTable[Columns]{file: parquet.NewGenericWriter[Columns](w, parquet.Compression(&parquet.Snappy)), pick: pick}
}

func (t *parquetTable[Columns]) Write(rows []Row) error {
	const otherColumns = 128
	t.rows = t.rows[:0]
	for i := range rows {
		t.rows = append(t.rows, t.pick(&rows[i]))
		t.held += otherColumns + len(rows[i].Data) + len(rows[i].Device) + len(rows[i].Personal)
	}
	if _, err := t.file.Write(t.rows); err != nil || t.held < rowGroupBytes {
		return err
	}
	t.held = 0
	return t.file.Flush()
}

func (t *parquetTable[Columns]) Close() error { return t.file.Close() }
