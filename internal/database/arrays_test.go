package database_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/internal/testing/testdb"
)

func TestMain(m *testing.M) { testdb.Main(m) }

func TestTextArraysArriveAsSent(t *testing.T) {
	db := testdb.Open(t, testdb.URL(t))
	for _, sent := range [][]string{nil, {}, {""}, {"NULL", `a "b", {c} \`, "", "büro 事務所"}} {
		var got []string
		require.NoError(t, db.Live.QueryRow(t.Context(), `SELECT $1::text[]`, sent).Scan(&got))
		require.Equal(t, sent, got)
	}
}
