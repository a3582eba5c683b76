package projections

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"

	"github.com/seatledger/seatledger/eventstore"
	"github.com/seatledger/seatledger/internal/database"
)

// Drift is how one table differs from a fold of the log.
type Drift struct {
	Table string `json:"table"`
	// Wrong counts the rows that are missing or differ, and Extra those that no event made.
	Wrong int `json:"wrong"`
	Extra int `json:"extra"`
	// Examples are the keys of a few wrong rows.
	Examples []string `json:"examples,omitempty"`
}

const (
	maxDriftExamples = 5
	driftChunk       = 5000
)

// tableDrift is a drift and the way to mend it.
type tableDrift struct {
	Drift
	// queueRepair writes the wrong rows as the fold has them by then, and deletes the extra ones.
	queueRepair func(b *pgx.Batch)
}

// compare brings a fold up to the head, and returns the tables that differ from it in the same snapshot.
func (s *Store) compare(ctx context.Context, t *Tenant) (found []tableDrift, err error) {
	err = pgx.BeginTxFunc(ctx, s.db.Bulk, pgx.TxOptions{IsoLevel: pgx.RepeatableRead, AccessMode: pgx.ReadOnly}, func(tx pgx.Tx) error {
		head, err := eventstore.ReadHead(ctx, tx, t.Head.Tenant, eventstore.NoLock, nil)
		if err == nil {
			err = s.foldTo(ctx, tx, t, head.Position, nil)
		}
		for i := 0; err == nil && i < len(allTables); i++ {
			var d tableDrift
			if d, err = allTables[i].drift(ctx, tx, s, t); d.Wrong+d.Extra > 0 {
				found = append(found, d)
			}
		}
		return err
	})
	return found, err
}

func (t *table[V]) drift(ctx context.Context, q database.Querier, s *Store, tenant *Tenant) (tableDrift, error) {
	d := tableDrift{Drift: Drift{Table: t.name}}
	id := int32(tenant.Head.Tenant)
	if err := q.QueryRow(ctx, `SELECT count(*) FROM `+t.name+` WHERE tenant = $1`, id).Scan(&d.Extra); err != nil {
		return d, fmt.Errorf("count %s: %w", t.name, err)
	}
	var wrong []*V
	for chunk := range slices.Chunk(t.rows(s, tenant, true), driftChunk) {
		args := t.arguments(slices.Repeat([]int32{id}, len(chunk)), chunk, len(t.columns))
		rows, _ := q.Query(ctx, t.compareSQL(), args...)
		var i int
		var key string
		var stored bool
		d.Extra -= len(chunk)
		if _, err := pgx.ForEachRow(rows, []any{&i, &key, &stored}, func() error {
			if wrong = append(wrong, chunk[i-1]); len(d.Examples) < maxDriftExamples {
				d.Examples = append(d.Examples, key)
			}
			if !stored {
				d.Extra++
			}
			return nil
		}); err != nil {
			return d, fmt.Errorf("compare %s: %w", t.name, err)
		}
	}
	d.Wrong = len(wrong)
	d.queueRepair = func(b *pgx.Batch) {
		if d.Extra > 0 {
			all := t.rows(s, tenant, true)
			b.Queue(t.deleteOthersSQL(), append(t.arguments(slices.Repeat([]int32{id}, len(all)), all, t.keys), id)...)
		}
		for chunk := range slices.Chunk(wrong, driftChunk) {
			b.Queue(t.upsertSQL, t.arguments(slices.Repeat([]int32{id}, len(chunk)), chunk, len(t.columns))...)
		}
	}
	return d, nil
}

// compareSQL yields, for each given row that is not stored just so, its place
// among them, its key, and whether a row with that key is stored at all.
func (t *table[V]) compareSQL() string {
	var stored, given []string
	for _, c := range t.columns[t.keys:] {
		stored, given = append(stored, "stored."+c.name+"::text"), append(given, "given."+c.name+"::text")
	}
	return fmt.Sprintf(`
		SELECT given.i, concat_ws('/', %[1]s), stored.tenant IS NOT NULL
		FROM (SELECT *, row_number() OVER () AS i FROM (%[2]s) numbered) given
		LEFT JOIN LATERAL (SELECT * FROM %[3]s WHERE (%[4]s) = (%[1]s) OFFSET 0) stored ON true
		WHERE ROW(%[5]s) IS DISTINCT FROM ROW(%[6]s)`,
		t.names("given.", t.keys), t.selectArguments(len(t.columns)), t.name, t.names("", t.keys),
		strings.Join(stored, ", "), strings.Join(given, ", "))
}

// deleteOthersSQL deletes a tenant's rows apart from those with the given keys.
func (t *table[V]) deleteOthersSQL() string {
	return fmt.Sprintf(`
		DELETE FROM %[1]s WHERE (%[2]s) IN (SELECT %[2]s FROM %[1]s WHERE tenant = $%[3]d EXCEPT %[4]s)`,
		t.name, t.names("", t.keys), t.keys+2, t.selectArguments(t.keys))
}
