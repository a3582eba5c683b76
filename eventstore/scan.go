package eventstore

import (
	"context"
	"fmt"

	"github.com/jackc/pgx/v5"

	"github.com/seatledger/seatledger/internal/database"
)

// Range is the events of a log after one position, up to and including another.
type Range struct {
	Tenant    TenantID
	After, To Position
}

// scanChunk bounds the events of one query, so that a long scan holds neither
// much memory nor one snapshot for long.
const scanChunk = 20_000

// gapError reports a position that a log should hold and does not.
type gapError struct{ Position Position }

func (e *gapError) Error() string {
	return fmt.Sprintf("event %d is missing from the log", e.Position)
}

// ScanBytes calls visit with the stored bytes of each event in a range, in
// order. The bytes are good only during the call. A gap is an error.
func ScanBytes(ctx context.Context, q database.Querier, r Range, visit func(Position, []byte) error) error {
	for r.After < r.To {
		chunk := Range{r.Tenant, r.After, min(r.After+scanChunk, r.To)}
		if err := scanChunkBytes(ctx, q, chunk, visit); err != nil {
			return err
		}
		r.After = chunk.To
	}
	return nil
}

func scanChunkBytes(ctx context.Context, q database.Querier, r Range, visit func(Position, []byte) error) error {
	rows, err := q.Query(ctx, `
		SELECT position, body FROM events
		WHERE tenant = $1 AND position > $2 AND position <= $3
		ORDER BY position`, int32(r.Tenant), int64(r.After), int64(r.To))
	if err != nil {
		return fmt.Errorf("read the log: %w", err)
	}
	defer rows.Close()
	next := r.After + 1
	var position Position
	columns := []any{(*int64)(&position), nil}
	for ; rows.Next(); next++ {
		if err := rows.Scan(columns...); err != nil {
			return err
		}
		if position != next {
			return &gapError{next}
		}
		if err := visit(position, rows.RawValues()[1]); err != nil {
			return err
		}
	}
	if err := rows.Err(); err != nil {
		return fmt.Errorf("read the log: %w", err)
	}
	if next <= r.To {
		return &gapError{next}
	}
	return nil
}

// Scan calls visit with each event in a range, in order. The event is good
// only during the call, and visit must not use q.
func (s *Store) Scan(ctx context.Context, q database.Querier, r Range, want Parts, visit func(*Event) error) error {
	for r.After < r.To {
		chunk := Range{r.Tenant, r.After, min(r.After+scanChunk, r.To)}
		var parts map[Position]storedParts
		var err error
		if want != 0 {
			if parts, err = readPartsBetween(ctx, q, r.Tenant, chunk.After, chunk.To); err != nil {
				return err
			}
		}
		var e Event
		if err := scanChunkBytes(ctx, q, chunk, func(position Position, body []byte) error {
			if e, err = parse(string(body)); err != nil {
				return fmt.Errorf("event %d: %w", position, err)
			}
			if err := s.attach(r.Tenant, &e, parts, want); err != nil {
				return err
			}
			return visit(&e)
		}); err != nil {
			return err
		}
		r.After = chunk.To
	}
	return nil
}

// ReadAt returns the events at some positions, in that order and without their parts.
func ReadAt(ctx context.Context, q database.Querier, tenant TenantID, positions []Position) ([]Event, error) {
	rows, _ := q.Query(ctx, `
		SELECT (SELECT body FROM events WHERE tenant = $1 AND position = w.position) FROM unnest($2::bigint[]) AS w (position)`,
		int32(tenant), database.Int64s(positions))
	events, err := pgx.CollectRows(rows, func(row pgx.CollectableRow) (Event, error) { return parse(string(row.RawValues()[0])) })
	if err != nil {
		return nil, fmt.Errorf("read events by position: %w", err)
	}
	return events, nil
}
