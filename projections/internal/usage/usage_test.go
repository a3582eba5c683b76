package usage

import (
	"errors"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/eventstore"
	"github.com/seatledger/seatledger/internal/testing/testdb"
)

func TestMain(m *testing.M) { testdb.Main(m) }

var noon = time.Date(2027, 3, 1, 12, 0, 0, 0, time.UTC)

func minute(n int) time.Time { return noon.Add(time.Duration(n) * time.Minute) }

// history is that of license 33, an event every ten minutes.
var history = []domain.Payload{
	&domain.LicenseIssued{Product: 2},
	&domain.SeatActivated{Device: 1, Seat: 1},
	&domain.SeatHeartbeat{Device: 1},
	&domain.SeatDenied{Device: 2, Reason: domain.NoSeatsFree},
	&domain.MeterConsumed{Device: 1, Meter: "jobs", Amount: 5},
	&domain.SeatLapsed{Device: 1, Seat: 1, Deadline: minute(45)},
	&domain.ChecksCounted{Since: minute(15), Checks: [][3]int64{{33, 1, 7}}},
	&domain.CallsCounted{Tally: domain.Tally{TallyRef: domain.TallyRef{Month: "2027-02"}, Calls: 9}},
}

func TestTheTablesAreTheSameHoweverTheLogIsCut(t *testing.T) {
	db := testdb.Open(t, testdb.URL(t))
	conn := stdlib.OpenDBFromPool(db.Bulk)
	defer func() { _ = conn.Close() }()
	for size := 1; size <= len(history); size++ {
		tenant, products := eventstore.TenantID(size), map[domain.LicenseNumber]domain.ProductNumber{}
		for from := 0; from < len(history); from += size {
			b := NewBatch(tenant, products)
			for i := from; i < min(from+size, len(history)); i++ {
				b.Add(domain.Event{Stream: domain.LicenseNumber(33).Stream(), Data: history[i]}, &eventstore.Event{At: minute(10 * i), Position: eventstore.Position(i + 1)})
			}
			tx, err := conn.BeginTx(t.Context(), nil)
			require.NoError(t, err)
			require.NoError(t, b.Write(t.Context(), tx))
			require.NoError(t, tx.Commit())
		}
		rows, _ := db.Bulk.Query(t.Context(), `
			SELECT concat_ws(' ', measure, to_char(period, 'MM-DD HH24:MI'), product, block, counts) FROM usage_counts WHERE tenant = $1 AND (block >= 0 OR product = 0)
			UNION ALL SELECT concat_ws(' ', 'stay', license, device, began_at::time, ended_at::time, end_position) FROM stays WHERE tenant = $1
			UNION ALL SELECT concat_ws(' ', 'denial', license, device, at::time, reason) FROM denials WHERE tenant = $1
			UNION ALL SELECT concat_ws(' ', 'activity', license, device, quarters::bit(4)) FROM activity WHERE tenant = $1`, size)
		got, err := pgx.CollectRows(rows, pgx.RowTo[string])
		require.NoError(t, err)
		require.ElementsMatch(t, []string{
			"activations 03-01 12:00 2 1 {0,1}", "heartbeats 03-01 12:15 2 1 {0,1}", "checks 03-01 12:15 2 1 {0,7}",
			"denials 03-01 12:30 2 1 {0,1}", "meter:jobs 03-01 12:30 2 1 {0,5}", "calls 02-28 23:45 0 -1 {9}",
			"stay 33 1 12:10:00 12:45:00", "denial 33 2 12:30:00 no_seats_free", "activity 33 1 0111",
		}, got, "in batches of %d", size)
	}
}

func TestALicenseWithNoRowStopsTheBatch(t *testing.T) {
	b := NewBatch(1, map[domain.LicenseNumber]domain.ProductNumber{})
	b.Add(domain.Event{Stream: domain.LicenseNumber(33).Stream(), Data: history[2]}, &eventstore.Event{At: noon})
	require.ErrorContains(t, b.FindProducts(t.Context(), testdb.Open(t, testdb.URL(t)).Bulk), "run seatledger rebuild")
}

// BenchmarkHeartbeats shows what [Memory] saves: each batch has a heartbeat from every device of a fleet.
func BenchmarkHeartbeats(b *testing.B) {
	const fleet = 20_000
	url := testdb.URL(b)
	db := testdb.Open(b, url)
	testdb.Exec(b, url, `
		INSERT INTO licenses (tenant, number, product, id, match_key, match_code, standing, max_seats, seats_used, trial, state)
		SELECT 1, n, 1, n, n, n, 'active', 1, 1, false, '{}' FROM generate_series(1, $1::integer) n`, fleet)
	conn := stdlib.OpenDBFromPool(db.Bulk)
	defer func() { _ = conn.Close() }()
	for name, remember := range map[string]bool{"remembering": true, "forgetting": false} {
		b.Run(name, func(b *testing.B) {
			var memory Memory
			for r := (eventstore.Range{Tenant: 1, To: fleet}); b.Loop(); r.After, r.To = r.To, r.To+fleet {
				known := memory.Take(r)
				batch := NewBatch(1, known.Products)
				for n := range domain.LicenseNumber(fleet) {
					batch.Add(domain.Event{Stream: (n + 1).Stream(), Data: history[2]}, &eventstore.Event{At: noon})
				}
				require.NoError(b, batch.FindProducts(b.Context(), db.Bulk))
				if remember {
					known.DropWritten(batch)
					memory.Keep(r, known)
				}
				tx, err := conn.BeginTx(b.Context(), nil)
				require.NoError(b, err)
				require.NoError(b, errors.Join(batch.Write(b.Context(), tx), tx.Commit()))
			}
		})
	}
}
