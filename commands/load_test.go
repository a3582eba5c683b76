package commands

import (
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/eventstore"
	"github.com/seatledger/seatledger/internal/database"
	"github.com/seatledger/seatledger/internal/testing/testdb"
	"github.com/seatledger/seatledger/projections"
)

func TestOneDeviceIsLoadedWithoutItsLicensesOtherSeats(t *testing.T) {
	f := newFixture(t)
	call := f.tenant("acme")
	f.issue(call, "BIG", domain.Terms{MaxSeats: 100, Floating: true})
	// These statistics say that a license has one device.
	testdb.Exec(t, f.url, `
		INSERT INTO devices (tenant, license, number, held, deadline, due, match_id, trial_of, state)
		SELECT 1, n, 1, true, '2030-01-01', '2030-01-01', md5(n::text) || md5(n::text), 0, '{}' FROM generate_series(2, 20000) AS n;
		ANALYZE devices`)
	for i := range 100 {
		require.Empty(t, f.activate(call, "BIG", "pc-"+strconv.Itoa(i)))
	}

	var wants projections.Wants
	wants.Add(call.Tenant, &projections.Want{Licenses: []Target{target("BIG", "pc-50")}})
	var before, after int
	b := &pgx.Batch{}
	count := func(rows *int) {
		b.Queue(`SELECT seq_tup_read + idx_tup_fetch FROM pg_stat_xact_user_tables WHERE relname = 'devices'`).
			QueryRow(func(row pgx.Row) error { return row.Scan(rows) })
	}
	b.Queue(`SELECT ` + database.IndexedPlans)
	count(&before)
	f.read.QueueLoad(b, &wants, eventstore.NoLock)
	count(&after)
	require.NoError(t, f.db.Live.SendBatch(t.Context(), b).Close())
	require.Equal(t, 1, after-before)
}

// So many at once make the reads wait for each other.
func TestCrowdedChecksEachSeeTheirOwnLastWrite(t *testing.T) {
	f := newFixture(t)
	call := f.tenant("acme")
	f.issue(call, "KEY", domain.Terms{MaxSeats: 100})
	var clients sync.WaitGroup
	for i := range 64 {
		own := target("KEY", "pc-"+strconv.Itoa(i))
		check := func(want domain.Reason) {
			for range 5 {
				v, err := f.Check(t.Context(), call.Tenant, own, (*domain.License).Check)
				assert.NoError(t, err)
				assert.Equal(t, want, v.Refusal)
			}
		}
		clients.Go(func() {
			check(domain.NoSeatHeld)
			_, err := f.Activate(t.Context(), call, own, domain.Claim{})
			assert.NoError(t, err)
			check("")
			_, err = f.Deactivate(t.Context(), call, own)
			assert.NoError(t, err)
			check(domain.NoSeatHeld)
		})
	}
	clients.Wait()
}

func TestALookupThatFailsIsAnError(t *testing.T) {
	f := newFixture(t)
	call := f.tenant("acme")
	f.issue(call, "KEY", domain.DefaultTerms())
	check := func() error {
		_, err := f.Check(t.Context(), call.Tenant, target("KEY", "pc-1"), (*domain.License).Check)
		return err
	}
	require.NoError(t, check())
	testdb.Exec(t, f.url, `ALTER TABLE devices RENAME TO gone`)
	require.ErrorContains(t, check(), `relation "devices" does not exist`)
	_, err := f.Heartbeat(t.Context(), call, target("KEY", "pc-1"))
	require.ErrorContains(t, err, `relation "devices" does not exist`)
}

// A license that another command's lookup has loaded lacks the seats that this one needs.
func TestAMisspeltIDNamesNoLicenseWhateverSharesItsBatch(t *testing.T) {
	f := newFixture(t)
	call := f.tenant("acme")
	id := f.issue(call, "KEY", domain.Terms{MaxSeats: 2}).License.ID
	require.Empty(t, f.activate(call, "KEY", "pc-1"))
	commands := []func(){func() { assert.Empty(t, f.activate(call, "KEY", "pc-2")) }}
	for _, misspelt := range []string{id + " ", strings.ReplaceAll(id, "-", "–")} {
		commands = append(commands, func() {
			_, _, err := f.Revoke(t.Context(), call, domain.LicenseRef{ID: misspelt}, domain.Remark{})
			assert.Equal(t, domain.Missing("license"), err, misspelt)
		})
	}
	f.together(call, commands...)
	v, _, err := f.Revoke(t.Context(), call, domain.LicenseRef{ID: strings.ToUpper(id)}, domain.Remark{})
	require.NoError(t, err)
	require.Zero(t, v.License.SeatsUsed)
}
