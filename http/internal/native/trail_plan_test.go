package native_test

import (
	"context"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/internal/database"
	"github.com/seatledger/seatledger/internal/testing/testdb"
	"github.com/seatledger/seatledger/projections"
)

// logReads records the statements that read the log.
type logReads []pgx.TraceQueryStartData

func (l *logReads) TraceQueryStart(ctx context.Context, _ *pgx.Conn, query pgx.TraceQueryStartData) context.Context {
	if strings.Contains(query.SQL, "FROM events") {
		*l = append(*l, query)
	}
	return ctx
}

func (*logReads) TraceQueryEnd(context.Context, *pgx.Conn, pgx.TraceQueryEndData) {}

type planNode struct {
	Type     string     `json:"Node Type"`
	Relation string     `json:"Relation Name"`
	Rows     float64    `json:"Actual Rows"`
	Removed  float64    `json:"Rows Removed by Filter"`
	Loops    float64    `json:"Actual Loops"`
	Plans    []planNode `json:"Plans"`
}

// eventsRead counts the events that a plan looked at, all of which it must have found through an index.
func (n planNode) eventsRead(t *testing.T) (read float64) {
	if n.Relation == "events" {
		require.NotEqual(t, "Seq Scan", n.Type)
		read = (n.Rows + n.Removed) * n.Loops
	}
	for _, child := range n.Plans {
		read += child.eventsRead(t)
	}
	return read
}

func TestEverySearchUsesAnIndex(t *testing.T) {
	t.Parallel()
	m := newMorning(t)
	m.pad("seat.heartbeat", 40_000)
	m.pad("seat.denied", 10_000)
	m.clock.Advance(time.Minute)
	needle := m.Create("/licenses", object{"product": "app", "key": "RARE", "floating": true, "customer": object{"email": "rare@example.com"}})
	for _, verb := range []string{"activate", "heartbeat"} {
		m.app.Post("/license/"+verb, object{"licenseKey": "RARE", "productCode": "app", "hardwareId": "pc-rare"}).Expect(200)
	}
	m.server.Stop()
	m.pad("seat.heartbeat", 40_000)
	m.pad("seat.denied", 10_000)
	url := m.server.Options.DatabaseURL
	testdb.Exec(t, url, `ANALYZE`)

	var reads logReads
	config, err := pgxpool.ParseConfig(url)
	require.NoError(t, err)
	config.ConnConfig.Tracer = &reads
	pool, err := pgxpool.NewWithConfig(t.Context(), config)
	require.NoError(t, err)
	defer pool.Close()
	store := projections.New(&database.DB{Live: pool, Bulk: pool, Key: m.server.DB.Key}, nil)
	for name, filter := range map[string]projections.TrailFilter{
		"nothing": {}, "license": {License: needle.Text("id")}, "customer": {Customer: needle.Text("customer.id")}, "device": {Device: "pc-rare"},
		"rare type": {Types: []domain.EventType{"license.issued", "license.changed"}}, "common type": {Types: []domain.EventType{"seat.denied"}},
		"rare actor": {Actor: "credential/3"}, "common actor": {Actor: "credential/2"}, "time": {From: m.clock.Now(), To: m.clock.Now().Add(time.Second)},
		"type and actor": {Types: []domain.EventType{"license.issued"}, Actor: "credential/1"},
		"no heartbeats":  {SkipHeartbeats: true}, "tail of a busy license": {License: m.license, After: 89_800, Before: 90_000},
	} {
		for _, newest := range []bool{false, true} {
			t.Run(name, func(t *testing.T) {
				reads, filter.Limit, filter.Newest = nil, 101, newest
				entries, _, err := store.Trail(t.Context(), 1, filter)
				require.NoError(t, err)
				require.NotEmpty(t, entries)
				require.NotEmpty(t, reads)
				for _, read := range reads {
					var plans []struct{ Plan planNode }
					require.NoError(t, m.server.DB.Bulk.QueryRow(t.Context(), "EXPLAIN (ANALYZE, FORMAT JSON) "+read.SQL, read.Args...).Scan(&plans))
					require.Less(t, plans[0].Plan.eventsRead(t), 1000.0, read.SQL)
				}
			})
		}
	}
}
