package http_test

import (
	"regexp"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/internal/testing/testdb"
	"github.com/seatledger/seatledger/internal/testing/testkit"
)

// settles repeats a call, which meanwhile may only be a 503, until its answer holds a text.
func settles(t *testing.T, call func() testkit.Response, text string) (r testkit.Response) {
	t.Helper()
	require.EventuallyWithT(t, func(c *assert.CollectT) {
		if r = call(); !assert.Contains(c, r.Body, text) {
			assert.Equal(t, 503, r.Status, r.Body)
		}
	}, time.Minute, 10*time.Millisecond)
	return r
}

func TestChecksAnswerOnAReadOnlyDatabase(t *testing.T) {
	t.Parallel()
	s := testkit.Start(t, testkit.Options{})
	owner, app := sell(s)
	app.Post("/license/activate", seat).Expect(200)
	release := func() testkit.Response { return app.Post("/license/deactivate", seat) }

	testdb.Alter(t, s.Options.DatabaseURL, "SET default_transaction_read_only = on")
	refused := settles(t, release, "read-only")
	refused.Is(503, `{"error": "The database is read-only at the moment. Nothing was changed.", "code": 503, "details": null}`)
	require.Equal(t, "5", refused.Header.Get("Retry-After"))
	settles(t, func() testkit.Response { return owner.Post("/blacklist", object{"device": "pc-1"}) }, "read-only").Expect(503)
	settles(t, func() testkit.Response { return app.Get(check) }, `"status":"Active"`)
	settles(t, func() testkit.Response { return owner.Get("/licenses") }, `"seats_used":1`)

	cold := s.Twin()
	app.URL = cold.URL + "/api/v2"
	require.Equal(t, "Active", app.Get(check).Text("status"), "a server can also start on a read-only database")
	cold.Get("/readyz").Expect(200)

	testdb.Alter(t, s.Options.DatabaseURL, "RESET default_transaction_read_only")
	settles(t, release, "Deactivated")
}

func TestAnOutageIsNeverAVerdict(t *testing.T) {
	t.Parallel()
	s := testkit.Start(t, testkit.Options{})
	owner, app := sell(s)
	app.Post("/license/activate", seat).Expect(200)
	license := "/licenses/" + owner.Get("/licenses").Text("licenses.0.id")
	unseen := owner.NewKiwicodes().On(s.Client)

	testdb.Alter(t, s.Options.DatabaseURL, "ALLOW_CONNECTIONS false")
	// The first round finds credentials in the cache, and the second does not.
	for _, pause := range []time.Duration{0, time.Second} {
		time.Sleep(pause)
		subscription := object{"productName": "app", "actKey": "KEY-1"}
		for _, r := range []testkit.Response{
			app.Get(check), app.Post("/license/activate", seat), app.Post("/license/heartbeat", seat), app.Post("/license/deactivate", seat),
			app.Post("/subscriptions/create", []object{subscription}), app.Do("PUT", "/subscriptions/update", subscription), unseen.Get(check),
		} {
			r.Is(503, `{"error": "The database is unavailable. Try again shortly.", "code": 503, "details": null}`)
			require.Equal(t, "1", r.Header.Get("Retry-After"))
		}
		for _, r := range []testkit.Response{
			owner.Get(license), owner.Post(license+"/revoke", nil), owner.Get("/events"), s.Operator().Get("/tenants/acme"), s.Get("/readyz"),
		} {
			require.Equal(t, 503, r.Expect(503).Int("status"))
		}
	}
	s.Get("/healthz").Expect(200)
	s.WithToken(testkit.OperatorToken).Get("/metrics").Expect(200)

	testdb.Alter(t, s.Options.DatabaseURL, "ALLOW_CONNECTIONS true")
	settles(t, func() testkit.Response { return s.Get("/readyz") }, "ok\n")
	settles(t, func() testkit.Response { return app.Post("/license/heartbeat", seat) }, `"status":"OK"`)
	require.Contains(t, s.Log(), "level=ERROR")
	for _, private := range []string{"KEY-1", "pc-1", "kc_pub_", owner.Token} {
		require.NotContains(t, s.Log(), private)
	}
}

func TestAFaultIsA500ThatShowsNothing(t *testing.T) {
	t.Parallel()
	s := testkit.Start(t, testkit.Options{})
	_, app := sell(s)
	testdb.Exec(t, s.Options.DatabaseURL, `ALTER TABLE devices RENAME TO misplaced`)
	r := app.Post("/license/activate", seat)
	id := r.Header.Get("X-Request-Id")
	r.Is(500, `{"error": "Something went wrong on the server. Request id: `+id+`.", "code": 500, "details": null}`)
	require.Regexp(t, "level=ERROR.*"+regexp.QuoteMeta(id)+".*devices", s.Log())
	testdb.Exec(t, s.Options.DatabaseURL, `ALTER TABLE misplaced RENAME TO devices`)
}
