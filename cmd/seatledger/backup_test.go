package main_test

import (
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/internal/seal"
	"github.com/seatledger/seatledger/internal/testing/rig"
	"github.com/seatledger/seatledger/internal/testing/testdb"
	"github.com/seatledger/seatledger/internal/testing/testkit"
)

// withOneLicense fills a database with a little of everything, sealed secrets included.
func withOneLicense(b testkit.Binary) testkit.Binary {
	b.Output("tenant", "create", "vendor")
	b.Output("product", "create", "app", "--apis", "kiwicodes")
	b.Output("license", "issue", "--product", "app", "--key", "KEPT-KEY-1", "--floating", "--email", "buyer@example.com")
	return b
}

func expectRestored(t *testing.T, b testkit.Binary) {
	t.Helper()
	assert.Contains(t, b.Output("license", "show", "KEPT-KEY-1"), "buyer@example.com")
	b.Output("verify")
	b.Output("rebuild", "--check")
	b.Output("tenant", "create", "next") // the sequences came along
}

func TestBackupOfLiveSystemIntoNewCluster(t *testing.T) {
	t.Parallel()
	old, file := withOneLicense(testkit.NewPrivateBinary(t)), filepath.Join(t.TempDir(), "ledger.dump")
	credential := old.JSON("credential", "create", "--kind", "kiwicodes")
	vendor := rig.Tenant{APIKey: credential.Text("api_key"), Secret: credential.Text("secret")}
	call := func(conn *rig.Conn, verb, want string) bool {
		answer, err := conn.Do(http.MethodPost, "/api/v2/license/"+verb, vendor.Sign(), `{"licenseKey":"KEPT-KEY-1","productCode":"app","hardwareId":"laptop"}`)
		return assert.NoError(t, err) && assert.Contains(t, answer.String(), `"status":"`+want+`"`)
	}
	conn := &rig.Conn{Address: strings.TrimPrefix(old.Serve().URL, "http://")}
	require.True(t, call(conn, "activate", "Active"))
	var done atomic.Bool
	var writing sync.WaitGroup
	writing.Go(func() {
		defer conn.Close()
		for !done.Load() {
			if !call(conn, "heartbeat", "OK") {
				return
			}
		}
	})
	outcome := old.Run("backup", file)
	done.Store(true)
	writing.Wait()
	require.Zero(t, outcome.ExitCode, outcome.Stderr)
	keyFile := filepath.Join(old.DataDir, "master.key")
	assert.Contains(t, outcome.Stderr, "Keep a copy of "+keyFile)
	info, err := os.Stat(file)
	require.NoError(t, err)
	assert.Equal(t, os.FileMode(0o600), info.Mode())
	assert.Contains(t, old.Refusal("restore", file), "already holds data")

	fresh := testkit.NewPrivateBinary(t)
	assert.Contains(t, fresh.Refusal("backup", file), "there is no database")
	assert.Contains(t, fresh.Refusal("restore", file), "there is no master key")
	require.NoDirExists(t, fresh.DataDir)
	key, err := os.ReadFile(keyFile)
	require.NoError(t, err)
	require.NoError(t, os.Mkdir(fresh.DataDir, 0o700))
	require.NoError(t, os.WriteFile(filepath.Join(fresh.DataDir, "master.key"), key, 0o600))
	fresh.Output("restore", file)
	assert.NoFileExists(t, fresh.PostgresPIDFile())
	conn = &rig.Conn{Address: strings.TrimPrefix(fresh.Serve().URL, "http://")}
	defer conn.Close()
	call(conn, "heartbeat", "OK")
	expectRestored(t, fresh)
}

func TestRestoreByURL(t *testing.T) {
	t.Parallel()
	old, file := withOneLicense(testkit.NewBinary(t)), filepath.Join(t.TempDir(), "ledger.dump")
	otherKey := "SEATLEDGER_MASTER_KEY=" + seal.Generate()
	assert.Contains(t, old.With(otherKey).Run("backup", file).Stderr, "does not hold that key")
	assert.Equal(t, "SEATLEDGER_MASTER_KEY", old.JSON("backup", file).Text("master_key_source"))
	whole, err := os.ReadFile(file)
	require.NoError(t, err)

	url := testdb.URL(t)
	fresh := testkit.NewPrivateBinary(t).With("SEATLEDGER_MASTER_KEY="+testdb.MasterKey, "SEATLEDGER_DATABASE_URL="+url+"&default_query_exec_mode=cache_describe")
	assert.Contains(t, fresh.Refusal("backup", file), "does not look like a seatledger database")
	kept, err := os.ReadFile(file)
	require.NoError(t, err)
	require.Equal(t, whole, kept, "a failed backup leaves the last one alone")
	assert.Contains(t, fresh.With(otherKey).Refusal("restore", file), "not the one that this backup needs")
	assert.Contains(t, fresh.Refusal("restore", fresh.Path), "is not a file from")

	testdb.Exec(t, url, `CREATE TABLE notes AS SELECT 'not ours' AS note`)
	assert.Contains(t, fresh.Refusal("restore", file), "already holds data (in notes)")
	testdb.Exec(t, url, `DROP TABLE notes`)

	fresh.With(otherKey).Output("tenant", "list") // migrates
	require.NoError(t, os.WriteFile(file+".cut", whole[:len(whole)-20], 0o600))
	assert.Contains(t, fresh.Refusal("restore", file+".cut"), "end of file")
	assert.Empty(t, fresh.With(otherKey).JSON("tenant", "list").List("tenants"), "a failed restore changes nothing")

	testdb.Exec(t, url, `INSERT INTO goose_db_version (version_id, is_applied) VALUES (99999, true)`)
	assert.Contains(t, fresh.Refusal("restore", file), "newer schema")
	testdb.Exec(t, url, `DELETE FROM goose_db_version WHERE version_id = 99999`)
	fresh.Output("restore", file)
	expectRestored(t, fresh)
}

func TestPlainPgDump(t *testing.T) {
	t.Parallel()
	from, to, file := testdb.URL(t), testdb.URL(t), filepath.Join(t.TempDir(), "ledger.sql")
	b := withOneLicense(testkit.NewPrivateBinary(t).With("SEATLEDGER_MASTER_KEY="+testdb.MasterKey, "SEATLEDGER_DATABASE_URL="+from))
	for _, step := range [][]string{{"pg_dump", "--file", file, testdb.ForTools(from)}, {"psql", "-X", "--set=ON_ERROR_STOP=1", "--file", file, testdb.ForTools(to)}} {
		outcome := b.Exec(testdb.Tool(t, step[0]), step[1:]...)
		require.Zero(t, outcome.ExitCode, outcome.Stderr)
	}
	expectRestored(t, b.With("SEATLEDGER_DATABASE_URL="+to))
}

func TestTheDatabasesDefaultsDoNotSpoilABackup(t *testing.T) {
	t.Parallel()
	odd := func() testkit.Binary {
		url := testdb.URL(t)
		testdb.Alter(t, url, "SET bytea_output = 'escape'")
		testdb.Alter(t, url, "SET client_encoding = 'LATIN1'")
		return testkit.NewBinary(t).With("SEATLEDGER_DATABASE_URL=" + url)
	}
	old := odd()
	withOneLicense(old).Output("license", "update", "KEPT-KEY-1", "--name", "Zoë 李")
	file := filepath.Join(t.TempDir(), "ledger.dump")
	outcome := old.Run("backup", file)
	require.Zero(t, outcome.ExitCode, outcome.Stderr)
	fresh := odd()
	fresh.Output("restore", file)
	assert.Contains(t, fresh.Output("license", "show", "KEPT-KEY-1"), "Zoë 李")
	expectRestored(t, fresh)
}
