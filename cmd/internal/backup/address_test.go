package backup

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestAddressHasNoPassword(t *testing.T) {
	t.Parallel()
	for url, want := range map[string]string{
		"postgres://app:secret@db.example.com/ledger":                            "postgres://app@db.example.com/ledger",
		"postgres://app:se@cr:et@db.example.com/ledger":                          "postgres://app@db.example.com/ledger",
		"postgres://db.example.com:5432?password=se@cret":                        "postgres://db.example.com:5432",
		"postgresql://app:secret@a:1,[::1]:2/l?target_session_attrs=primary":     "postgresql://app@a:1,[::1]:2/l?target_session_attrs=primary",
		"postgres://app@/l?host=/a%20b&password=secret&sslpassword=secret":       "postgres://app@/l?host=/a%20b",
		"postgres:///l?default_query_exec_mode=cache_describe&sslmode=require":   "postgres:///l?sslmode=require",
		`host=a password = 'it\'s user=secret' dbname='my db' pool_max_conns=10`: "host=a dbname='my db'",
	} {
		assert.Equal(t, want, libpqAddress(url))
	}
}
