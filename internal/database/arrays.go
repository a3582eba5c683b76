package database

import (
	"context"
	"encoding/binary"
	"slices"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"
)

// textArray sends a []string in one allocation. Batches are mostly such arrays,
// and pgx's own encoder boxes each element and regrows its buffer many times over.
type textArray struct{ pgtype.Codec }

func useTextArray(_ context.Context, conn *pgx.Conn) error {
	standard, _ := conn.TypeMap().TypeForOID(pgtype.TextArrayOID)
	conn.TypeMap().RegisterType(&pgtype.Type{Name: standard.Name, OID: standard.OID, Codec: textArray{standard.Codec}})
	return nil
}

func (c textArray) PlanEncode(m *pgtype.Map, oid uint32, format int16, value any) pgtype.EncodePlan {
	if _, isStrings := value.([]string); isStrings && format == pgtype.BinaryFormatCode {
		return c
	}
	return c.Codec.PlanEncode(m, oid, format, value)
}

func (textArray) Encode(value any, buf []byte) ([]byte, error) {
	texts := value.([]string)
	// Dimensions, whether there are nulls, the element type, the length and the first index.
	header := [...]uint32{1, 0, pgtype.TextOID, uint32(len(texts)), 1}
	size := 4 * (len(header) + len(texts))
	for _, text := range texts {
		size += len(text)
	}
	buf = slices.Grow(buf, size)
	for _, n := range header {
		buf = binary.BigEndian.AppendUint32(buf, n)
	}
	for _, text := range texts {
		buf = append(binary.BigEndian.AppendUint32(buf, uint32(len(text))), text...)
	}
	return buf, nil
}

// Int32s converts ids to a type that pgx encodes without reflection.
func Int32s[T ~int32](ids []T) []int32 {
	plain := make([]int32, len(ids))
	for i, id := range ids {
		plain[i] = int32(id)
	}
	return plain
}
