package eventstore

import (
	"context"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/seatledger/seatledger/internal/database"
)

// Search picks events out of a range. Its filters combine, and an empty one lets everything through.
type Search struct {
	Range
	Streams []string
	// Values, if set, has one entry for each stream: only those of its events
	// match whose data has that value under the name Field.
	Field  string
	Values []string
	Types  []string
	Actor  string
	// Routine is whether routine events can match. Without them, a search by
	// type or actor has an index of its own.
	Routine bool
	// Newest reads from the end of the range backward.
	Newest bool
	Limit  int
	Parts  Parts
}

// segmentBits is how the index by stream is cut; see the migration that makes it.
const segmentBits = 18

// Search returns the first events that match, up to the limit.
func (s *Store) Search(ctx context.Context, q database.Querier, search Search) ([]Event, error) {
	sql, args := search.sql()
	// Each search is planned for its own values: a rare type and a common one want different plans.
	rows, err := q.Query(ctx, sql, append([]any{pgx.QueryExecModeExec}, args...)...)
	if err != nil {
		return nil, fmt.Errorf("search the log: %w", err)
	}
	var withParts []int64
	events, err := pgx.CollectRows(rows, func(row pgx.CollectableRow) (Event, error) {
		e, err := Parse(string(row.RawValues()[0]))
		if e.PersonalHash != "" || e.SecretHash != "" {
			withParts = append(withParts, int64(e.Position))
		}
		return e, err
	})
	if err != nil {
		return nil, fmt.Errorf("search the log: %w", err)
	}
	if search.Parts == 0 || len(withParts) == 0 {
		return events, nil
	}
	parts, err := readPartsAt(ctx, q, search.Tenant, withParts)
	for i := 0; err == nil && i < len(events); i++ {
		err = s.attach(search.Tenant, &events[i], parts, search.Parts)
	}
	return events, err
}

func (s Search) sql() (string, []any) {
	var args []any
	arg := func(value any, sqlType string) string {
		args = append(args, value)
		return "$" + strconv.Itoa(len(args)) + "::" + sqlType
	}
	order, step, first, last := "", "1", s.After+1, s.To
	if s.Newest {
		order, step, first, last = " DESC", "-1", last, first
	}
	limit := " LIMIT " + arg(s.Limit, "bigint")

	// Where an index other than the primary key is meant, the conditions are
	// written so that no other can serve them.
	position, kind, actor := "e.position", "e.type", "e.actor"
	if s.Streams != nil {
		position, kind, actor = "e.position + 0", "e.type || ''", "e.actor || ''"
	}
	where := []string{
		"e.tenant = " + arg(int32(s.Tenant), "integer"),
		position + " > " + arg(int64(s.After), "bigint"),
		position + " <= " + arg(int64(s.To), "bigint"),
	}
	if s.Routine {
		kind, actor = "coalesce(e.type, e.body->>'type')", "coalesce(e.actor, e.body->>'actor')"
	} else {
		where = append(where, kind+" IS NOT NULL")
	}
	if s.Actor != "" {
		where = append(where, actor+" = "+arg(s.Actor, "text"))
	}

	if s.Streams == nil && s.Types != nil && !s.Routine {
		return `
			SELECT e.body FROM unnest(` + arg(s.Types, "text[]") + `) AS t (type), LATERAL (
				SELECT e.position, e.body FROM events e
				WHERE e.type = t.type AND ` + strings.Join(where, " AND ") + `
				ORDER BY e.position` + order + limit + `
			) e ORDER BY e.position` + order + limit, args
	}
	if s.Types != nil {
		where = append(where, kind+" = ANY ("+arg(s.Types, "text[]")+")")
	}
	if s.Streams == nil {
		return `SELECT e.body FROM events e WHERE ` + strings.Join(where, " AND ") + ` ORDER BY e.position` + order + limit, args
	}
	if s.Values != nil {
		where = append(where, "e.body->'data'->>"+arg(s.Field, "text")+" = w.value")
	}
	// The segments come in order, and each is sorted, so the outer LIMIT stops at the first that fills it.
	return `
		SELECT found.body
		FROM generate_series(` + arg(int32(first>>segmentBits), "integer") + `, ` + arg(int32(last>>segmentBits), "integer") + `, ` + step + `) AS segment,
		LATERAL (
			SELECT e.body
			FROM unnest(` + arg(s.Streams, "text[]") + `, ` + arg(s.Values, "text[]") + `) AS w (stream, value), LATERAL (
				SELECT e.position, e.body FROM events e
				WHERE (e.position >> 18)::integer = segment AND e.stream = w.stream AND ` + strings.Join(where, " AND ") + `
				OFFSET 0
			) e
			ORDER BY e.position` + order + limit + `
		) found` + limit, args
}

// PositionAt is the position of the last event at or before a time, or 0. Time
// never goes back within a log, so this is a binary search and needs no index.
func PositionAt(ctx context.Context, q database.Querier, tenant TenantID, at time.Time) (Position, error) {
	var position int64
	err := q.QueryRow(ctx, `
		WITH RECURSIVE bounds (low, high) AS (
			SELECT 0::bigint, position FROM logs WHERE tenant = $1
			UNION ALL
			SELECT CASE WHEN early THEN middle ELSE low END, CASE WHEN early THEN high ELSE middle - 1 END
			FROM bounds,
			LATERAL (SELECT (low + high + 1) / 2 AS middle) m,
			LATERAL (SELECT at <= $2 AS early FROM events WHERE tenant = $1 AND position = middle OFFSET 0) e
			WHERE low < high
		)
		SELECT coalesce(max(low), 0) FROM bounds`, int32(tenant), at).Scan(&position)
	if err != nil {
		return 0, fmt.Errorf("find the position at a time: %w", err)
	}
	return Position(position), nil
}
