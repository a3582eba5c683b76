package migrations_test

import (
	"context"
	"crypto/rand"
	"os"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/internal/database"
	"github.com/seatledger/seatledger/internal/testing/testdb"
	"github.com/seatledger/seatledger/internal/testing/testkit"
)

func TestMain(m *testing.M) { testdb.Main(m) }

type object = testkit.JSON

func TestTheManualsRoleReadsTheViewsAndNothingElse(t *testing.T) {
	t.Parallel()
	manual, err := os.ReadFile("../docs/sql.md")
	require.NoError(t, err)
	blocks := regexp.MustCompile("(?s)```sql\n(.*?)```").FindAllStringSubmatch(string(manual), -1)

	// The server's clock stands two hours behind the database's, so to the views its leases have lapsed unswept.
	began := time.Now().UTC().Add(-2 * time.Hour).Truncate(time.Second)
	server := testkit.Start(t, testkit.Options{Clock: testdb.NewClock(began.Format(time.RFC3339))})
	v, url := server.NewTenant("acme", nil), server.Options.DatabaseURL
	v.Create("/products", object{"slug": "app"})
	id := v.Create("/licenses", object{
		"product": "app", "key": "private-key", "max_seats": 3, "floating": true, "note": "private", "customer": object{"email": "private@example.com"},
		"seats": []object{{"device": "private-fixed", "activation_token": "private-token"}, {"device": "private-released"}},
	}).Text("id")
	v.Create("/licenses", object{"product": "app", "expires_at": began.Add(time.Hour)})
	app := v.NewKiwicodes().On(v.Root)
	app.Post("/license/activate", object{"licenseKey": "private-key", "productCode": "app", "hardwareId": "private-lease", "userName": "private"}).Expect(200)
	app.Post("/license/activate", object{"licenseKey": "private-key", "productCode": "app", "hardwareId": "private-late"}).Expect(409)
	app.Post("/license/heartbeat", object{"licenseKey": "private-key", "hardwareId": "private-lease"}).Expect(200)
	v.Get("/reports/usage").Expect(200) // brings the usage tables up to date
	v.Delete("/licenses/" + id + "/seats/private-released").Expect(200)
	server.Stop()

	role := "bi_" + strings.ToLower(rand.Text())
	testdb.Exec(t, url, strings.ReplaceAll(blocks[0][1], "bi_reader", role))
	t.Cleanup(func() { testdb.Exec(t, url, "DROP OWNED BY "+role+"; DROP ROLE "+role) })
	reader, err := pgx.Connect(t.Context(), url)
	require.NoError(t, err)
	defer func() { _ = reader.Close(context.Background()) }()
	_, err = reader.Exec(t.Context(), "SET SESSION AUTHORIZATION "+role)
	require.NoError(t, err)
	column := func(q database.Querier, sql string, args ...any) []string {
		t.Helper()
		rows, _ := q.Query(t.Context(), sql, args...)
		values, err := pgx.CollectRows(rows, pgx.RowTo[string])
		require.NoError(t, err, sql)
		return values
	}

	for sql, want := range map[string][]string{
		`SELECT product, license, customer, status, max_seats, seats_used, now() - issued_at > '2h' FROM report_licenses ORDER BY 2`: {"(app,1,1,active,3,1,t)", "(app,2,,expired,1,0,t)"},
		`SELECT tenant, license, device, lapses_at FROM report_seats_held`:                                                           {"(acme,1,1,)"},
		`SELECT device, ended_at - began_at FROM report_stays ORDER BY 1`:                                                            {"(1,)", "(2,00:00:00)", "(3,00:15:00)"},
		`SELECT license, device, reason FROM report_denials`:                                                                         {"(1,4,no_seats_free)"},
		`SELECT license, device, via, actor, data->'lease' FROM report_events WHERE type = 'seat.heartbeat'`:                         {"(1,3,kiwicodes,credential/2,900)"},
		`SELECT product, to_char(month, 'YYYY-MM-DD'), calls FROM report_monthly_calls`:                                              {began.Format("(,2006-01-") + "01,3)"},
		`SELECT measure, count FROM report_hourly_usage ORDER BY 1`:                                                                  {"(activations,3)", "(denials,1)", "(heartbeats,1)"},
		`SELECT license, refused, seat_hours BETWEEN 2.25 AND 2.4 FROM (` + strings.TrimSuffix(blocks[1][1], ";\n") + `) e`:          {"(1,1,t)", "(2,0,)"},
	} {
		require.Equal(t, want, column(reader, `SELECT r::text FROM (`+sql+`) r`), sql)
	}
	for _, view := range column(server.DB.Bulk, `SELECT viewname::text FROM pg_views WHERE schemaname = 'public'`) {
		require.NotContains(t, strings.Join(column(reader, `SELECT r::text FROM `+view+` r`), "\n"), "private", view)
	}
	for _, table := range column(server.DB.Bulk, `SELECT tablename::text FROM pg_tables WHERE schemaname = 'public'`) {
		for _, sql := range []string{`SELECT FROM `, `DELETE FROM `} {
			_, err := reader.Exec(t.Context(), sql+table)
			require.Equal(t, "42501", database.Code(err), sql+table)
		}
	}
	require.Empty(t, column(server.DB.Bulk, `
		SELECT view_name || ' reads ' || table_name || '.' || column_name FROM information_schema.view_column_usage
		WHERE view_schema = 'public' AND (table_name IN ('event_parts', 'credentials') OR column_name ~ '^(state|token|match_.*)$')`))
}
