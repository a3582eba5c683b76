package chiave_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/internal/testing/testdb"
	"github.com/seatledger/seatledger/internal/testing/testkit"
)

func TestReadsAnswerOnAReadOnlyDatabase(t *testing.T) {
	v := newVendor(t, nil)
	v.sell("KEY-1", nil)
	testdb.Alter(t, v.server.Options.DatabaseURL, "SET default_transaction_read_only = on")
	shop := v.shop.at(v.server.Twin(), "acme")
	validates(shop.validate("KEY-1"))
	require.Equal(t, "ACTIVE", shop.info("KEY-1").Text("status"))
	for _, r := range []testkit.Response{shop.activate("KEY-1", "pc-1"), shop.deactivate("KEY-1", "pc-1"), shop.create(nil), shop.revoke("KEY-1")} {
		fails(r, 503, "The database is read-only at the moment. Nothing was changed.")
	}
}

func TestAnOutageIsNeverAVerdict(t *testing.T) {
	v := newVendor(t, nil)
	v.sell("KEY-1", nil)
	validates(v.validate("KEY-1"))
	testdb.Alter(t, v.server.Options.DatabaseURL, "ALLOW_CONNECTIONS false")
	for _, c := range []client{v.shop, v.as("unseen"), v.shop.at(v.server, "unseen")} {
		for _, r := range c.everything("KEY-1") {
			fails(r, 503, "The database is unavailable. Try again shortly.")
			require.Equal(t, "1", r.Header.Get("Retry-After"))
		}
	}
}
