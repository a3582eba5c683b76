package ipek_test

import (
	"net/http"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/internal/testing/testdb"
	"github.com/seatledger/seatledger/internal/testing/testkit"
)

// reconnected repeats a call while the server is finding its connections dead.
func reconnected(call func() testkit.Response) (r testkit.Response) {
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(10 * time.Millisecond) {
		if r = call(); r.Header.Get("Retry-After") != "1" || time.Now().After(deadline) {
			return r
		}
	}
}

func TestChecksAnswerOnAReadOnlyDatabase(t *testing.T) {
	v := newVendor(t)
	number, _ := v.sell("CODE-1", nil)
	grants(v.activate("CODE-1", pc1), number)
	testdb.Alter(t, v.server.Options.DatabaseURL, "SET default_transaction_read_only = on")
	grants(reconnected(func() testkit.Response { return v.check(number, pc1) }), number)

	v.token = "not used up by a failure"
	release := func() testkit.Response { return v.deactivate(number, pc1) }
	fails(reconnected(release), http.StatusServiceUnavailable, "read-only")
	testdb.Alter(t, v.server.Options.DatabaseURL, "RESET default_transaction_read_only")
	answers(reconnected(release), object{"activationCode": "CODE-1", "alternativeEmail": ""})
}

func TestAnOutageOrAFaultIsNeverAVerdict(t *testing.T) {
	v := newVendor(t)
	number, _ := v.sell("CODE-1", nil)
	grants(v.activate("CODE-1", pc1), number)
	testdb.Exec(t, v.server.Options.DatabaseURL, `ALTER TABLE devices RENAME TO misplaced`)
	fails(v.activate("CODE-1", pc1), http.StatusInternalServerError, "Request id")
	testdb.Exec(t, v.server.Options.DatabaseURL, `ALTER TABLE misplaced RENAME TO devices`)

	testdb.Alter(t, v.server.Options.DatabaseURL, "ALLOW_CONNECTIONS false")
	for _, r := range []testkit.Response{v.activate("CODE-1", pc1), v.check(number, pc1), v.deactivate(number, pc1)} {
		fails(r, http.StatusServiceUnavailable, "unavailable")
		require.Equal(t, "1", r.Header.Get("Retry-After"))
	}
	v.Get("/licensing/api/webapi/Status/Get").Expect(http.StatusOK)
	testdb.Alter(t, v.server.Options.DatabaseURL, "ALLOW_CONNECTIONS true")
	grants(reconnected(func() testkit.Response { return v.check(number, pc1) }), number)
}
