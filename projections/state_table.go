package projections

import (
	"context"
	"encoding/json"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/seatledger/seatledger/internal/database"
)

// projection is a table, whatever its rows.
type projection interface {
	queueSave(b *pgx.Batch, s *Store, tenants []*Tenant)
	forgetChanges(s *Store, t *Tenant)
	drift(ctx context.Context, q database.Querier, s *Store, t *Tenant) (tableDrift, error)
}

// table describes how rows of type V are stored. The one description writes
// them live, and compares them with a fold of the log.
type table[V any] struct {
	name string
	// keys is how many of the columns, after the tenant, make up the primary key.
	keys    int
	columns []column[V]
	// alsoSet is added to the SET clause of an update.
	alsoSet string
	// rows returns the rows that have changed since they were last taken, or all of them.
	rows func(s *Store, t *Tenant, all bool) []*V

	upsertSQL string
}

// column is sent as an array of a plain type, which pgx encodes without reflection.
type column[V any] struct {
	name, sqlType string
	// stored is the SQL for the value to store, with %s for the one sent.
	stored string
	values func(rows []*V) any
}

func col[V, T any](name, sqlType string, value func(*V) T) column[V] {
	return column[V]{name, sqlType, "%s", func(rows []*V) any {
		values := make([]T, len(rows))
		for i, row := range rows {
			values[i] = value(row)
		}
		return values
	}}
}

func (c column[V]) as(stored string) column[V] {
	c.stored = stored
	return c
}

func numberCol[V any, N ~int | ~int64](name string, value func(*V) N) column[V] {
	return col(name, "bigint", func(row *V) int64 { return int64(value(row)) })
}

// textCol stores the empty string as null.
func textCol[V any](name string, value func(*V) string) column[V] {
	return col(name, "text", value).as("nullif(%s, '')")
}

// timeCol stores the zero time as null.
func timeCol[V any](name string, value func(*V) time.Time) column[V] {
	return col(name, "timestamptz", value).as("nullif(%s, '0001-01-01 00:00:00+00')")
}

func stateCol[V any]() column[V] {
	return col("state", "text", func(row *V) string { return string(marshal(row)) }).as("%s::json")
}

// marshal writes domain state. That cannot fail: the state is made of events, which have been written already.
func marshal(state any) []byte {
	data, err := json.Marshal(state)
	if err != nil {
		panic(err)
	}
	return data
}

func newTable[V any](t table[V]) *table[V] {
	sets := make([]string, 0, len(t.columns))
	for _, c := range t.columns[t.keys:] {
		sets = append(sets, c.name+" = excluded."+c.name)
	}
	t.upsertSQL = fmt.Sprintf("INSERT INTO %s (%s) %s ON CONFLICT (%s) DO UPDATE SET %s%s",
		t.name, t.names("", len(t.columns)), t.selectArguments(len(t.columns)), t.names("", t.keys), strings.Join(sets, ", "), t.alsoSet)
	return &t
}

// names lists the tenant and the first n columns.
func (t *table[V]) names(prefix string, n int) string {
	names := []string{prefix + "tenant"}
	for _, c := range t.columns[:n] {
		names = append(names, prefix+c.name)
	}
	return strings.Join(names, ", ")
}

// selectArguments turns what arguments returns for n columns back into rows.
func (t *table[V]) selectArguments(n int) string {
	sent, stored := []string{"unnest($1::integer[]) AS tenant"}, []string{"tenant"}
	for i, c := range t.columns[:n] {
		sent = append(sent, "unnest($"+strconv.Itoa(i+2)+"::"+c.sqlType+"[]) AS "+c.name)
		stored = append(stored, fmt.Sprintf(c.stored, c.name)+" AS "+c.name)
	}
	return "SELECT " + strings.Join(stored, ", ") + " FROM (SELECT " + strings.Join(sent, ", ") + ") sent"
}

// arguments is one array for the tenant and one for each of the first n columns.
func (t *table[V]) arguments(tenants []int32, rows []*V, n int) []any {
	args := append(make([]any, 0, n+1), tenants)
	for _, c := range t.columns[:n] {
		args = append(args, c.values(rows))
	}
	return args
}

func (t *table[V]) queueSave(b *pgx.Batch, s *Store, tenants []*Tenant) {
	var ids []int32
	var rows []*V
	for _, tenant := range tenants {
		for _, row := range t.rows(s, tenant, false) {
			ids, rows = append(ids, int32(tenant.Head.Tenant)), append(rows, row)
		}
	}
	if len(rows) > 0 {
		b.Queue(t.upsertSQL, t.arguments(ids, rows, len(t.columns))...)
	}
}

func (t *table[V]) forgetChanges(s *Store, tenant *Tenant) { t.rows(s, tenant, false) }

// QueueSave adds to a batch the writes for all that events have changed in some tenants.
func (s *Store) QueueSave(b *pgx.Batch, tenants []*Tenant) {
	for _, p := range allTables {
		p.queueSave(b, s, tenants)
	}
}
