package projections

import (
	"io"

	"github.com/parquet-go/parquet-go"
)

// rowGroupBytes bounds a row group, which is held in memory until it is whole.
const rowGroupBytes = 16 << 20

type parquetTable[Row any] struct {
	file *parquet.GenericWriter[Row]
	pick func(*personalRow) Row
	rows []Row
	// held is about the size of the open row group, before compression.
	held int
}

func newParquetTable(w io.Writer, personal bool) tableWriter {
	if personal {
		return parquetOf(w, func(r *personalRow) personalRow { return *r })
	}
	return parquetOf(w, func(r *personalRow) eventRow { return r.eventRow })
}

func parquetOf[Row any](w io.Writer, pick func(*personalRow) Row) *parquetTable[Row] {
	return &parquetTable[Row]{file: parquet.NewGenericWriter[Row](w, parquet.Compression(&parquet.Snappy)), pick: pick}
}

func (t *parquetTable[Row]) write(rows []personalRow) error {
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

func (t *parquetTable[Row]) finish() error { return t.file.Close() }
