package licentra_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/internal/testing/testdb"
)

func TestValidationOnAReadOnlyDatabase(t *testing.T) {
	v := newVendor(t, unlimited, object{"monthly_validations": 2})
	v.sell("KEY-1", object{"device_lock": true, "seats": []object{{"device": "pc-1"}}})
	v.sell("FREE", object{"device_lock": true})
	testdb.Alter(t, v.server.Options.DatabaseURL, "SET default_transaction_read_only = on")
	a := v.on(v.server.Twin())

	valid(a.validateOn("KEY-1", "pc-1"))
	invalid(a.validateOn("KEY-1", "pc-2"), "hwid_limit_reached")
	fails(a.validateOn("FREE", "pc-2"), 503, "The database is read-only at the moment. Nothing was changed.")
	valid(a.validateOn("KEY-1", "pc-1"))
	fails(a.validateOn("KEY-1", "pc-1"), 429, quotaUsedUp)
}

func TestAnOutageIsNeverAVerdict(t *testing.T) {
	v := newVendor(t, nil, nil)
	v.sell("KEY-1", nil)
	valid(v.validate("KEY-1"))
	testdb.Alter(t, v.server.Options.DatabaseURL, "ALLOW_CONNECTIONS false")
	for _, fields := range []object{nil, {"licenseKey": "NO-SUCH-KEY"}, {"appId": unknownApp}, {"apiSecret": "unseen"}} {
		r := v.send(fields)
		fails(r, 503, "The database is unavailable. Try again shortly.")
		require.Equal(t, "1", r.Header.Get("Retry-After"))
	}
}
