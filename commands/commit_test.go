package commands

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/internal/database"
	"github.com/seatledger/seatledger/internal/testing/testdb"
	"github.com/seatledger/seatledger/projections"
)

// together runs commands in one batch, in order: it holds a transaction open until each has queued behind it, or has ended without.
func (f *fixture) together(call Call, commands ...func()) {
	release := f.holdLane(call)
	var all sync.WaitGroup
	for _, command := range commands {
		waiting := f.waiting()
		var ended atomic.Bool
		all.Go(func() { command(); ended.Store(true) })
		require.Eventually(f.t, func() bool { return f.waiting() > waiting || ended.Load() }, time.Minute, 200*time.Microsecond)
	}
	release()
	all.Wait()
}

// holdLane keeps a transaction of the tenant open, on a shared lane, until it is released.
func (f *fixture) holdLane(call Call) (release func()) {
	entered, released, done := make(chan struct{}), make(chan struct{}), make(chan error)
	go func() {
		_, err := run(f.t.Context(), f.Ledger, call, projections.Want{}, func(*commandContext) (int, error) { close(entered); <-released; return 0, nil })
		done <- err
	}()
	<-entered
	return func() { close(released); assert.NoError(f.t, <-done) }
}

func (f *fixture) waiting() int { return f.lanes.Waiting() }

func (f *fixture) awaitWaiting(n int) {
	require.Eventually(f.t, func() bool { return f.waiting() >= n }, time.Minute, time.Millisecond)
}

func TestQueuedCommandsShareATransactionAndSeeEachOther(t *testing.T) {
	f := newFixture(t)
	call := f.tenant("vendor")
	f.issue(call, "key", domain.Terms{MaxSeats: 2})
	refusals := make([]domain.Reason, 4)
	var commands []func()
	for i := range refusals {
		commands = append(commands, func() { refusals[i] = f.activate(call, "key", fmt.Sprint("device-", i)) })
	}
	f.together(call, commands...)
	require.Equal(t, []domain.Reason{"", "", domain.NoSeatsFree, domain.NoSeatsFree}, refusals)
	require.Equal(t, 1, f.count(`SELECT count(DISTINCT xmin::text) FROM events WHERE type LIKE 'seat.%'`))
}

func TestABadCommandFailsAlone(t *testing.T) {
	f := newFixture(t)
	call, other := f.tenant("vendor"), f.tenant("other")
	f.issue(call, "key", domain.Terms{MaxSeats: 9})
	theirs, err := f.read.Catalog(t.Context(), other.Tenant)
	require.NoError(t, err)
	// halfway suspends the license, and then goes wrong.
	halfway := func(fail func() error) error {
		_, err := f.onLicense(t.Context(), call, domain.LicenseRef{Key: "key"}, func(t *commandContext, l *domain.License) ([]domain.Event, error) {
			return nil, errors.Join(t.emit(l.Suspend(domain.ByHand, domain.Remark{})), fail())
		})
		return err
	}
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	good := func(device string) func() { return func() { assert.Empty(t, f.activate(call, "key", device)) } }

	f.together(call,
		good("a"),
		func() { assert.ErrorContains(t, halfway(func() error { return errors.New("refused") }), "refused") },
		func() { assert.ErrorContains(t, halfway(func() error { panic("bug") }), "panic in a command: bug") },
		func() {
			_, err := f.Activate(cancelled, call, target("key", "gone"), domain.Claim{})
			assert.ErrorIs(t, err, context.Canceled)
		},
		func() { // Only PostgreSQL can refuse this one, which fails the shared transaction.
			_, err := run(t.Context(), f.Ledger, call, projections.Want{}, refusedByPostgreSQL)
			assert.ErrorContains(t, err, "division by zero")
		},
		func() {
			_, err := f.CreateProduct(t.Context(), call, domain.Product{Slug: "copy", AppID: theirs.Products[0].AppID, ProductSettings: domain.DefaultProductSettings()})
			assert.ErrorIs(t, err, domain.ErrAppIDTaken)
		},
		func() { assert.Equal(t, domain.UnknownLicense, f.activate(call, "nul\x00key", "x")) },
		good("b"),
	)
	require.Len(t, f.events(call, "seat.activated"), 2)
	require.Empty(t, f.events(call, "license.suspended"))
	f.requireNoDrift(call)
}

func TestABusyHeadHoldsUpNoOtherTenant(t *testing.T) {
	f := newFixture(t)
	busy, free := f.tenant("busy"), f.tenant("free")
	f.issue(busy, "key", domain.DefaultTerms())
	f.issue(free, "key", domain.DefaultTerms())
	holder, err := f.db.Bulk.Begin(t.Context())
	require.NoError(t, err)
	_, err = holder.Exec(t.Context(), `SELECT FROM logs WHERE name = 'busy' FOR UPDATE`)
	require.NoError(t, err)

	waited := make(chan domain.Reason)
	go func() { waited <- f.activate(busy, "key", "a") }()
	require.Eventually(t, func() bool {
		return f.count(`SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'`) > 0
	}, time.Minute, 5*time.Millisecond)
	require.Empty(t, f.activate(free, "key", "a"))
	require.Empty(t, f.events(busy, "seat.activated"))

	require.NoError(t, holder.Rollback(t.Context()))
	require.Empty(t, <-waited)
}

func TestAFrozenServerLosesTheLock(t *testing.T) {
	f := newFixture(t)
	call := f.tenant("vendor")
	f.issue(call, "key", domain.DefaultTerms())
	entered, thaw, frozen := make(chan struct{}), make(chan struct{}), make(chan error)
	var once sync.Once
	go func() {
		_, err := f.twin().onSeat(t.Context(), call, target("key", "frozen"), func(t *commandContext, l *domain.License, d domain.Device) ([]domain.Event, domain.Reason) {
			once.Do(func() { close(entered); <-thaw })
			return t.Activate(l, d, domain.Claim{Via: domain.Kiwicodes}, t.now)
		})
		frozen <- err
	}()
	<-entered
	require.Empty(t, f.activate(call, "key", "awake"))
	close(thaw)
	if err := <-frozen; err != nil { // else it tried again, and was refused
		require.True(t, database.Unavailable(err), err)
	}
	require.Len(t, f.events(call, "seat.activated"), 1, "the thawed server must not commit what it decided before")
	f.requireNoDrift(call)
}

func TestAFullQueueRefusesItsTenantOnly(t *testing.T) {
	f := newFixture(t)
	const maxTenantJobs = 1024
	flood, calm := f.tenant("flood"), f.tenant("calm")
	f.issue(calm, "key", domain.DefaultTerms())
	entered, release := make(chan struct{}), make(chan struct{})
	var all sync.WaitGroup
	idle := func(wait func()) error {
		_, err := run(t.Context(), f.Ledger, flood, projections.Want{}, func(*commandContext) (int, error) { wait(); return 0, nil })
		return err
	}
	all.Go(func() { _ = idle(sync.OnceFunc(func() { close(entered); <-release })) })
	<-entered
	for range maxTenantJobs {
		all.Go(func() { _ = idle(func() {}) })
	}
	f.awaitWaiting(maxTenantJobs)
	require.ErrorIs(t, idle(func() {}), database.ErrBusy)
	require.Empty(t, f.activate(calm, "key", "a"))
	close(release)
	all.Wait()
}

func TestPositionsHaveNoGapsAcrossServersAndTenants(t *testing.T) {
	f := newFixture(t)
	servers := []*Ledger{f.Ledger, f.twin(), f.twin()}
	var calls []Call
	for i := range 4 {
		calls = append(calls, f.tenant(fmt.Sprint("tenant-", i)))
		f.issue(calls[i], "key", domain.Terms{MaxSeats: 5})
	}
	var all sync.WaitGroup
	for i := range 240 {
		all.Go(func() {
			_, err := servers[i%3].Activate(t.Context(), calls[i%4], target("key", fmt.Sprint("device-", i)), domain.Claim{})
			assert.NoError(t, err)
		})
	}
	all.Wait()
	for _, call := range calls {
		require.Len(t, f.events(call, "seat.activated"), 5)
		require.Len(t, f.events(call, "seat.denied"), 55)
		for i, e := range f.events(call) {
			require.EqualValues(t, i+1, e.Position)
		}
		f.requireNoDrift(call)
	}
}

func TestTimeNeverGoesBack(t *testing.T) {
	f := newFixture(t)
	call := f.tenant("vendor")
	created := f.clock.Now()
	f.clock.Advance(-time.Hour)
	require.Equal(t, created, f.issue(call, "key", domain.DefaultTerms()).License.IssuedAt)
}

func TestTheHashedBytesHoldNoPersonalDataOrSecret(t *testing.T) {
	f := newFixture(t)
	call, ctx := f.tenant("vendor"), t.Context()
	v, err := f.Issue(ctx, call, Issuance{Order: domain.Order{
		Product: 1, Key: "HIDDEN-key", PurchaseCode: "HIDDEN-code", Terms: domain.DefaultTerms(), Notes: domain.Notes{Note: "PRIVATE note"},
		Contact: domain.Contact{Name: "PRIVATE name", Email: "PRIVATE@example.com", Company: "PRIVATE company"},
	}})
	require.NoError(t, err)
	for _, device := range []string{"PRIVATE-granted", "PRIVATE-denied"} {
		_, err = f.Activate(ctx, call, target("HIDDEN-key", device), domain.Claim{Details: domain.Details{UserName: "PRIVATE user"}, Address: "PRIVATE", Token: "HIDDEN-" + device})
		require.NoError(t, err)
	}
	_, err = f.Heartbeat(ctx, call, target("HIDDEN-key", "PRIVATE-granted"))
	require.NoError(t, err)
	_, err = f.Suspend(ctx, call, domain.LicenseRef{ID: v.License.ID}, domain.ByHand, domain.Remark{Reason: "PRIVATE reason"})
	require.NoError(t, err)
	_, err = f.Blacklist(ctx, call, target("", "PRIVATE-barred").Device, domain.Remark{})
	require.NoError(t, err)
	call.Idempotency = &Idempotency{Key: "once"}
	_, err = f.CreateCredential(ctx, call, "PRIVATE holder", domain.Grant{Kind: domain.Kiwicodes}, Secrets{APIKey: "HIDDEN-api", Secret: "HIDDEN-secret"})
	require.NoError(t, err)

	require.Zero(t, f.count(`SELECT count(*) FROM events e WHERE e::text ~* 'PRIVATE|HIDDEN'`))
	require.Equal(t, 7, f.count(`SELECT count(*) FROM event_parts WHERE personal LIKE '%PRIVATE%'`))
	for _, bytes := range []string{`convert_to(personal, 'UTF8') FROM event_parts`, `secret FROM event_parts`, `sealed FROM credentials`, `answer FROM idempotency_records`} {
		require.Zero(t, f.count(`SELECT count(*) FROM (SELECT `+bytes+`) t (b) WHERE position('HIDDEN'::bytea IN b) > 0`), bytes)
	}
	require.Zero(t, f.count(`SELECT count(*) FROM events e JOIN event_parts USING (tenant, position) WHERE body->>'type' = 'seat.heartbeat'`))
}

func TestTheSweeperRecordsLapsesAndExpiries(t *testing.T) {
	f := newFixture(t)
	call := f.tenant("vendor")
	began := f.clock.Now()
	f.issue(call, "key", domain.Terms{MaxSeats: 1, Floating: true, ExpiresAt: began.Add(time.Hour)})
	f.activate(call, "key", "a")
	f.clock.Advance(59 * time.Second)
	require.NoError(t, f.Sweep(t.Context()))
	require.Empty(t, f.events(call, "seat.lapsed"))

	f.clock.Advance(2 * time.Hour)
	v, err := f.read.License(t.Context(), call.Tenant, domain.LicenseRef{Key: "key"})
	require.NoError(t, err)
	require.Zero(t, v.License.SeatsUsed, "a lease is over before the sweeper says so")
	for range 2 {
		require.NoError(t, f.Sweep(t.Context()))
	}
	swept := f.events(call, "seat.lapsed", "license.expired")
	require.Len(t, swept, 2)
	require.Equal(t, &domain.SeatLapsed{Device: 1, Seat: 1, Deadline: began.Add(time.Minute)}, swept[0].Payload)
	require.Equal(t, "system", swept[0].Actor)
}

func TestTheUsageFollowerCountsByHour(t *testing.T) {
	f := newFixture(t)
	call, ctx := f.tenant("vendor"), t.Context()
	f.issue(call, "key", domain.DefaultTerms())
	f.activate(call, "key", "a")
	for range 5 {
		f.clock.Advance(20 * time.Minute)
		_, err := f.Heartbeat(ctx, call, target("key", "a"))
		require.NoError(t, err)
		_, err = f.Check(ctx, call.Tenant, target("key", "a"), (*domain.License).Check)
		require.NoError(t, err)
	}
	require.NoError(t, f.Flush(ctx))
	f.background()

	require.EventuallyWithT(t, func(t *assert.CollectT) {
		var got string
		assert.NoError(t, f.db.Bulk.QueryRow(ctx, `
			SELECT coalesce(string_agg(concat_ws(' ', to_char(hour AT TIME ZONE 'UTC', 'HH24'), license, measure, count), ', ' ORDER BY hour, measure), '')
			FROM report_hourly_usage`).Scan(&got))
		assert.Equal(t, "12 1 activations 1, 12 1 checks 2, 12 1 heartbeats 2, 13 1 checks 3, 13 1 heartbeats 3", got)
	}, time.Minute, 50*time.Millisecond)
}

// background runs the ledger's background work until the test ends.
func (f *fixture) background() {
	ctx, stop := context.WithCancel(context.Background())
	done := make(chan error)
	go func() { done <- f.Run(ctx) }()
	f.t.Cleanup(func() { stop(); require.NoError(f.t, <-done) })
}

func TestDriftIsFound(t *testing.T) {
	f := newFixture(t)
	call := f.tenant("vendor")
	f.issue(call, "key", domain.DefaultTerms())
	f.activate(call, "key", "a")
	testdb.Exec(t, f.url, `UPDATE licenses SET seats_used = 7; DELETE FROM devices; INSERT INTO tallies VALUES (1, '2020-01', 0, 5)`)
	rebuilt, err := f.read.Rebuild(t.Context(), call.Tenant, true)
	require.NoError(t, err)
	require.Equal(t, []projections.Drift{
		{Table: "licenses", Wrong: 1, Examples: []string{"1/1"}}, {Table: "devices", Wrong: 1, Examples: []string{"1/1/1"}}, {Table: "tallies", Extra: 1},
	}, rebuilt.Drift)
}

func TestTheBlacklistHoldsForALicenseThatIsNotStoredYet(t *testing.T) {
	f := newFixture(t)
	call := f.tenant("vendor")
	for _, device := range []string{"barred", "https://www.Barred.example/"} {
		_, err := f.Blacklist(t.Context(), call, target("", device).Device, domain.Remark{})
		require.NoError(t, err)
	}
	f.together(call,
		func() { f.issue(call, "key", domain.DefaultTerms()) },
		func() { assert.Equal(t, domain.DeviceBlacklisted, f.activate(call, "key", "barred")) })

	site, err := domain.ParseSite("domain", "barred.example")
	require.NoError(t, err)
	_, err = f.Issue(t.Context(), call, Issuance{Order: domain.Order{Product: 1, Terms: domain.DefaultTerms()}, Seats: []SeatOrder{{Device: site}}})
	require.ErrorContains(t, err, "blacklisted")
}
