package http_test

import (
	"encoding/hex"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/internal/database"
	"github.com/seatledger/seatledger/internal/testing/testdb"
	"github.com/seatledger/seatledger/internal/testing/testkit"
)

var oddDefaults = []string{
	"client_encoding = 'LATIN1'", "DateStyle = 'SQL, DMY'", "TimeZone = 'Asia/Kathmandu'", "IntervalStyle = 'iso_8601'", "bytea_output = 'escape'",
	"array_nulls = off", "standard_conforming_strings = off", "extra_float_digits = -3", "default_transaction_isolation = 'serializable'",
}

func TestTheDatabasesDefaultsChangeNoAnswer(t *testing.T) {
	for _, mode := range []string{"cache_statement", "exec"} {
		t.Run(mode, func(t *testing.T) {
			t.Parallel()
			url := testdb.URL(t)
			for _, setting := range oddDefaults {
				testdb.Alter(t, url, "SET "+setting)
			}
			server := testkit.Start(t, testkit.Options{DatabaseURL: testdb.ForTools(url) + "&default_query_exec_mode=" + mode, PrivateWebhooks: true})
			tenant := server.NewTenant("acme", nil)
			receiver := tenant.NewReceiver("license.issued")
			tenant.Create("/products", testkit.JSON{"slug": "app"})
			id := tenant.Create("/licenses", testkit.JSON{
				"product": "app", "expires_at": "2031-02-03", "customer": testkit.JSON{"name": "Zoë 李"}, "seats": []testkit.JSON{{"device": `a\b`}},
			}).Text("id")
			tenant.Delete("/licenses/" + id + "/seats").Expect(200)

			var stored string
			require.NoError(t, server.DB.Bulk.QueryRow(t.Context(), `SELECT encode(convert_to(state->>'name', 'UTF8'), 'hex') FROM customers`).Scan(&stored))
			require.Equal(t, hex.EncodeToString([]byte("Zoë 李")), stored)
			require.Equal(t, "2031-02-03T23:59:59.999999Z", tenant.Get("/licenses/"+id+"?as_of="+time.Now().UTC().Format(time.RFC3339Nano)).Expect(200).Text("expires_at"))
			require.Len(t, tenant.Get("/licenses?status=active").Expect(200).List("licenses"), 1)
			require.EqualValues(t, 1, tenant.Get("/reports/usage").Expect(200).Value("total.activations"))
			tenant.Post("/replays", testkit.JSON{"license": id}).Expect(200)
			require.Equal(t, true, tenant.Post("/verify", nil).Expect(200).Value("intact"))
			require.Empty(t, tenant.Post("/rebuild", testkit.JSON{"check": true}).Expect(200).List("drift"))
			receiver.Await(1)
		})
	}
}

func TestStaffAndWebhooksLeaveTheClientsConnectionsAlone(t *testing.T) {
	t.Parallel()
	server := testkit.Start(t, testkit.Options{PrivateWebhooks: true})
	tenant := server.NewTenant("acme", nil)
	receiver := tenant.NewReceiver("license.issued")
	tenant.Create("/products", testkit.JSON{"slug": "app"})
	owner := server.SignIn("acme", "owner")
	id := tenant.Create("/licenses", testkit.JSON{"product": "app"}).Text("id")

	before := server.DB.Live.Stat().AcquireCount()
	receiver.Await(1)
	for _, page := range []string{"", "/licenses", "/licenses/" + id, "/settings", "/analysis"} {
		owner.Get(page).Expect(200)
	}
	for _, path := range []string{"/tenant", "/quota", "/products", "/licenses/" + id} {
		tenant.Get(path).Expect(200)
	}
	require.Equal(t, before, server.DB.Live.Stat().AcquireCount())
}

func TestARunningServerStopsWritingToANewerSchema(t *testing.T) {
	t.Parallel()
	server := testkit.Start(t, testkit.Options{})
	tenant := server.NewTenant("acme", nil)
	tenant.Create("/products", testkit.JSON{"slug": "app", "apis": []string{"native"}})
	tenant.Create("/licenses", testkit.JSON{"product": "app", "key": "KEY", "seats": []testkit.JSON{{"device": "pc"}}})
	// A newer server migrates, and gives the license a field that this one does not know.
	testdb.Exec(t, server.Options.DatabaseURL, `
		INSERT INTO goose_db_version (version_id, is_applied) VALUES (9999, true);
		UPDATE licenses SET state = (state::jsonb || '{"novelty": true}')::json`)

	call := testkit.JSON{"key": "KEY", "device": "pc"}
	require.Contains(t, server.Post("/ledger/v1/client/acme/deactivate", call).Expect(503).Body, "must be upgraded")
	require.Contains(t, tenant.Post("/rebuild", nil).Expect(503).Body, "must be upgraded")
	require.Equal(t, true, server.Post("/ledger/v1/client/acme/check", call).Expect(200).Value("valid"))
	server.Get("/readyz").Expect(503)
	require.Eventually(t, func() bool { return strings.Contains(server.Log(), "has stopped writing") }, time.Minute, 50*time.Millisecond)
	var kept bool
	require.NoError(t, server.DB.Bulk.QueryRow(t.Context(), `SELECT state->>'novelty' IS NOT NULL FROM licenses`).Scan(&kept))
	require.True(t, kept)
}

// These are the statements with which a server of format 1 ends a command, a rebuild and a follower's batch.
func TestAWriterThatNamesNoSchemaIsRefused(t *testing.T) {
	t.Parallel()
	db := testdb.Open(t, testdb.URL(t))
	for _, statement := range []string{
		`UPDATE logs SET position = 1, at = now()`, `UPDATE tenants SET revision = DEFAULT`, `UPDATE follower_offsets SET position = 1, served_at = now()`,
	} {
		_, err := db.Live.Exec(t.Context(), statement)
		require.Equal(t, database.ReadOnly, database.Code(err), statement)
		require.ErrorContains(t, err, "upgrade seatledger")
	}
}

func TestACallThatIsRefusedForGuessingChangesNothing(t *testing.T) {
	t.Parallel()
	server := testkit.Start(t, testkit.Options{})
	tenant := server.NewTenant("acme", testkit.JSON{"guesses_per_minute": 1})
	tenant.Create("/products", testkit.JSON{"slug": "app", "apis": []string{"native"}})
	id := tenant.Create("/licenses", testkit.JSON{"product": "app", "key": "KEY", "meters": testkit.JSON{"jobs": testkit.JSON{"limit": 5}}}).Text("id")

	// The call is admitted, and waits for the head while a check uses up the address's guesses.
	holder, err := server.DB.Bulk.Begin(t.Context())
	require.NoError(t, err)
	_, err = holder.Exec(t.Context(), `SELECT FROM logs FOR UPDATE`)
	require.NoError(t, err)
	statuses := make(chan int)
	go func() {
		statuses <- server.Post("/ledger/v1/client/acme/consume", testkit.JSON{"key": "KEY", "device": "pc", "meter": "jobs"}).Status
	}()
	require.Eventually(t, func() bool {
		var waits bool
		err := server.DB.Bulk.QueryRow(t.Context(), `SELECT count(*) > 0 FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'`).Scan(&waits)
		return err == nil && waits
	}, time.Minute, 5*time.Millisecond)
	server.Post("/ledger/v1/client/acme/check", testkit.JSON{"key": "WRONG", "device": "pc"}).Expect(404)
	require.NoError(t, holder.Rollback(t.Context()))

	require.Equal(t, 429, <-statuses)
	require.EqualValues(t, 0, tenant.Get("/licenses/"+id).Expect(200).Value("meters.jobs.used"))
}
