package native_test

import (
	"encoding/json"
	"maps"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/internal/testing/testdb"
	"github.com/seatledger/seatledger/internal/testing/testkit"
)

func TestMain(m *testing.M) { testdb.Main(m) }

type object = testkit.JSON

const start = "2030-03-10T09:00:00Z"

// vendor is the owner of the tenant "acme", which has the product "app".
type vendor struct {
	testkit.Tenant
	server *testkit.Server
	clock  *testdb.Clock
}

func newVendor(t *testing.T) vendor {
	t.Helper()
	clock := testdb.NewClock(start)
	server := testkit.Start(t, testkit.Options{Clock: clock})
	return vendor{server: server, clock: clock}.neighbor("acme")
}

// neighbor is another tenant on the same server, with a product of the same slug.
func (v vendor) neighbor(slug string) vendor {
	v.Tenant = v.server.NewTenant(slug, nil)
	v.Create("/products", object{"slug": "app"})
	return v
}

// issue creates a license of "app", and returns its path.
func (v vendor) issue(fields object) string {
	v.T.Helper()
	return "/licenses/" + v.Create("/licenses", with(object{"product": "app"}, fields)).Text("id")
}

// history is the id of each event, less those that only count calls or heartbeats.
func (v vendor) history() (ids []any) {
	v.T.Helper()
	events := v.Get("/events?limit=1000&heartbeats=false")
	all := events.Column("events", "id")
	for i, kind := range events.Column("events", "type") {
		if !strings.HasSuffix(kind.(string), ".counted") {
			ids = append(ids, all[i])
		}
	}
	return ids
}

func with(base, changes object) object {
	merged := object{}
	maps.Copy(merged, base)
	maps.Copy(merged, changes)
	return merged
}

func is(r testkit.Response, status int, want object) {
	r.T.Helper()
	body, err := json.Marshal(want)
	require.NoError(r.T, err)
	r.Is(status, string(body))
}

// has compares the values at some paths.
func has(r testkit.Response, status int, want object) {
	r.T.Helper()
	r.Expect(status)
	for path, value := range want {
		require.EqualValues(r.T, value, r.Value(path), "%s in %s", path, r.Body)
	}
}

// refused expects a problem whose detail mentions the cause.
func refused(r testkit.Response, status int, cause string) {
	r.T.Helper()
	has(r, status, object{"type": "about:blank", "title": http.StatusText(status), "status": status})
	require.Equal(r.T, "application/problem+json", r.Header.Get("Content-Type"))
	require.Contains(r.T, r.Text("detail"), cause)
}
