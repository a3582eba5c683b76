package main_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/internal/testing/testdb"
	"github.com/seatledger/seatledger/internal/testing/testkit"
)

func TestANewerDatabaseIsRefused(t *testing.T) {
	t.Parallel()
	url := testdb.URL(t)
	b := testkit.NewBinary(t).With("SEATLEDGER_DATABASE_URL=" + url)
	b.Output("tenant", "create", "acme")
	testdb.Exec(t, url, `INSERT INTO goose_db_version (version_id, is_applied) VALUES (9999, true)`)
	for _, args := range [][]string{{"serve"}, {"license", "list"}, {"verify"}, {"rebuild"}} {
		require.Regexp(t, `schema version 9999, but this seatledger knows only up to \d+; upgrade seatledger`, b.Refusal(args...), args)
	}
}
