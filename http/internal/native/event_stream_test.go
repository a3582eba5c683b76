package native_test

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/internal/testing/testkit"
)

// listener reads Server-Sent Events as a browser does.
type listener struct {
	t      testing.TB
	body   io.ReadCloser
	lines  *bufio.Scanner
	lastID string
}

func listen(v testkit.Tenant, query string, header ...string) *listener {
	v.T.Helper()
	body := begin(v, "/events/stream?"+query, header...)
	return &listener{t: v.T, body: body, lines: bufio.NewScanner(body)}
}

// next returns the next event, or nil when the stream has ended well.
func (l *listener) next() (event object) {
	l.t.Helper()
	for l.lines.Scan() {
		switch field, value, _ := strings.Cut(l.lines.Text(), ": "); field {
		case "id":
			l.lastID = value
		case "data":
			require.NoError(l.t, json.Unmarshal([]byte(value), &event))
			require.Equal(l.t, fmt.Sprint(event["position"]), l.lastID)
			return event
		}
	}
	require.NoError(l.t, l.lines.Err())
	return nil
}

func TestAStreamSkipsAndRepeatsNothing(t *testing.T) {
	t.Parallel()
	v := newVendor(t)
	v.Create("/licenses/batch", object{"product": "app", "count": 1100})
	last, twin := v.head()+60, v.On(v.server.Twin().Client)
	var writers sync.WaitGroup
	defer writers.Wait()
	for _, writer := range []testkit.Tenant{v.Tenant, twin, twin} {
		writers.Go(func() {
			for range 20 {
				assert.Equal(t, 201, writer.Post("/licenses", object{"product": "app"}).Status)
				time.Sleep(20 * time.Millisecond)
			}
		})
	}
	l := listen(v.Tenant, "after=0")
	for position := 1; position <= last; position++ {
		require.EqualValues(t, position, l.next()["position"])
		if position == 520 || position == last-30 {
			require.NoError(t, l.body.Close())
			l = listen(twin, "after=0", "Last-Event-ID", l.lastID)
		}
	}
}

func TestAStreamStartsNowAndFilters(t *testing.T) {
	t.Parallel()
	m := newMorning(t)
	analyst, rival := m.As("analyst"), m.neighbor("rival")
	head := m.head()
	all, newcomer, anonymous, rivals := listen(m.Tenant, ""), listen(m.Tenant, "device=pc-c"), listen(analyst, "type=seat.activated"), listen(rival.Tenant, "")
	require.True(t, all.lines.Scan())
	require.Equal(t, "id: "+strconv.Itoa(head), all.lines.Text(), "where to resume, before any event")

	m.call("heartbeat", "pc-b").Expect(200)
	m.call("activate", "pc-c").Expect(200)
	rival.issue(nil)
	require.Equal(t, "seat.heartbeat", all.next()["type"])
	require.Equal(t, m.Get("/events?device=pc-c").Value("events.0"), newcomer.next())
	shown := anonymous.next()
	require.Equal(t, m.license, shown["license"])
	require.NotContains(t, fmt.Sprint(shown), "pc-c")
	require.Equal(t, "license.issued", rivals.next()["type"])
	require.Equal(t, "pc-b", listen(m.Tenant, "type=seat.activated&from=2030-03-10T09:30:00Z").next()["device"])
}

func TestAStreamEndsWithItsToken(t *testing.T) {
	t.Parallel()
	v := newVendor(t)
	elsewhere := v.On(v.server.Twin().Client)
	for method, suffix := range map[string]string{"DELETE": "", "POST": "/rotate"} {
		credential := v.Create("/credentials", object{"kind": "native", "role": "support"})
		holder := testkit.Tenant{Token: credential.Text("token")}.On(v.Root)
		l := listen(holder, "")
		elsewhere.Do(method, "/credentials/"+credential.Text("id")+suffix, nil).Expect(200)
		v.issue(nil)
		require.Nil(t, l.next())
	}
}

func TestStreamsAreBounded(t *testing.T) {
	t.Parallel()
	v := newVendor(t)
	var l *listener
	for i := range 16 {
		tenant := v.neighbor(fmt.Sprint("tenant-", i))
		for range 16 {
			l = listen(tenant.Tenant, "")
		}
		refused(tenant.Get("/events/stream"), 429, "too many")
	}
	refused(v.Get("/events/stream"), 503, "too busy")
	require.NoError(t, l.body.Close())
	eventually(t, func() bool { return peek(v.Client, "/events/stream").Status == 200 })
}

func TestAShutdownEndsStreamsAtOnce(t *testing.T) {
	t.Parallel()
	m := newMorning(t)
	m.pad("seat.heartbeat", 40_000)
	m.server.Options.Config.DrainTimeout = time.Hour
	twin := m.server.Twin()
	listen(m.On(twin.Client), "after=0") // never read
	idle := listen(m.On(twin.Client), "type=license.revoked")
	time.Sleep(time.Second) // for the unread stream to fill its socket
	twin.Stop()
	require.Nil(t, idle.next())
}

// stall makes replays wait in the database, and returns a count of those that do.
func (m morning) stall() (waiting func() int, release func()) {
	tx, err := m.server.DB.Live.Begin(m.T.Context())
	require.NoError(m.T, err)
	release = func() { _ = tx.Rollback(context.Background()) }
	m.T.Cleanup(release)
	_, err = tx.Exec(m.T.Context(), `LOCK TABLE stays`)
	require.NoError(m.T, err)
	return func() (n int) {
		assert.NoError(m.T, m.server.DB.Live.QueryRow(m.T.Context(), `
			SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock' AND query LIKE '%percentile_disc%'`).Scan(&n))
		return n
	}, release
}

func replayStatus(ctx context.Context, v testkit.Tenant, statuses chan<- int) {
	response, err := open(ctx, v, "POST", "/replays", `{"product": "app", "max_seats": 2}`)
	if err != nil {
		statuses <- 0
		return
	}
	_ = response.Body.Close()
	statuses <- response.StatusCode
}

func TestACancelledReplayFreesItsSlot(t *testing.T) {
	t.Parallel()
	const slots = 2 // all that one tenant can hold
	m := newMorning(t)
	waiting, release := m.stall()
	statuses := make(chan int, 2*slots)
	fill := func(ctx context.Context) {
		for range slots {
			go replayStatus(ctx, m.Tenant, statuses)
		}
		eventually(t, func() bool { return waiting() == slots })
	}
	ctx, cancel := context.WithCancel(t.Context())
	fill(ctx)
	m.Get("/licenses/" + m.license).Expect(200)
	cancel()
	eventually(t, func() bool { return waiting() == 0 && len(statuses) == slots })
	fill(t.Context())
	release()
	for _, want := range []int{0, 0, 200, 200} {
		require.Equal(t, want, <-statuses)
	}
}

func TestAShutdownCancelsLongWorkAtItsLimit(t *testing.T) {
	t.Parallel()
	m := newMorning(t)
	m.server.Options.Config.DrainTimeout = 100 * time.Millisecond
	twin := m.server.Twin()
	waiting, _ := m.stall()
	statuses := make(chan int, 1)
	go replayStatus(t.Context(), m.On(twin.Client), statuses)
	eventually(t, func() bool { return waiting() == 1 })
	twin.Stop()
	require.Zero(t, <-statuses)
	twin.DB.Close() // returns only when every connection is back
}
