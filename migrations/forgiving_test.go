package migrations_test

import (
	"context"
	"os"
	"regexp"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/internal/testing/testdb"
)

// A stored device that the migration treats otherwise than the rules do could not be found again.
func TestStoredDeviceIDsAreMigratedToTheirFormForMatching(t *testing.T) {
	t.Parallel()
	migration, err := os.ReadFile("00013_forgiving.sql")
	require.NoError(t, err)
	conn, err := pgx.Connect(t.Context(), testdb.URL(t))
	require.NoError(t, err)
	defer func() { _ = conn.Close(context.Background()) }()
	ids := []string{"00:1A:2B:3C:4D:5E", "001A.2B3C.4D5E", "1A2B-3C4D", "AB CD EF 01", "ABCDEF0", "A-B-C-D-E", "Desk-PC-12345678", "DEADBEEFG", "ÄBCDEF0123", "AB_CDEF0123"}
	_, err = conn.Exec(t.Context(), `CREATE TEMPORARY TABLE devices (id text, match_id text COLLATE "C")`)
	require.NoError(t, err)
	_, err = conn.Exec(t.Context(), `INSERT INTO devices SELECT id, id FROM unnest($1::text[]) AS id`, ids)
	require.NoError(t, err)
	_, err = conn.Exec(t.Context(), string(regexp.MustCompile(`(?s)UPDATE devices.*?;`).Find(migration)))
	require.NoError(t, err)
	for _, id := range ids {
		var stored string
		require.NoError(t, conn.QueryRow(t.Context(), `SELECT match_id FROM devices WHERE id = $1`, id).Scan(&stored))
		require.Equal(t, domain.MatchDevice(id), stored)
	}
}
