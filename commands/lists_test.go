package commands

import (
	"fmt"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/projections"
)

func keysOf(views []domain.View) (keys []string) {
	for i := range views {
		keys = append(keys, views[i].License.Key)
	}
	return keys
}

// Lists and sums filter in SQL, and so have to repeat when a license and a lease end.
func TestListsAgreeWithTheDomainAtEachBoundary(t *testing.T) {
	f := newFixture(t)
	call, ctx, start := f.tenant("acme"), t.Context(), f.clock.Now()
	expiry := start.Add(domain.Day)
	for key, terms := range map[string]domain.Terms{
		"perpetual": {MaxSeats: 1, Floating: true},
		"waiting":   {MaxSeats: 2, TermDays: 1},
		"dated":     {MaxSeats: 4, ExpiresAt: expiry},
		"graced":    {MaxSeats: 8, ExpiresAt: expiry, GraceDays: 1},
		"suspended": {MaxSeats: 16, ExpiresAt: expiry},
		"revoked":   {MaxSeats: 32, ExpiresAt: expiry},
	} {
		f.issue(call, key, terms)
	}
	_, err := f.Suspend(ctx, call, domain.LicenseRef{Key: "suspended"}, domain.ByHand, domain.Remark{})
	require.NoError(t, err)
	_, _, err = f.Revoke(ctx, call, domain.LicenseRef{Key: "revoked"}, domain.Remark{})
	require.NoError(t, err)
	require.Empty(t, f.activate(call, "perpetual", "pc-1"))

	for _, boundary := range []time.Time{start.Add(time.Minute), expiry, expiry.Add(domain.Day)} {
		for _, now := range []time.Time{boundary.Add(-time.Microsecond), boundary, boundary.Add(time.Microsecond)} {
			f.clock.Set(now)
			all, err := f.read.Licenses(ctx, call.Tenant, projections.LicenseFilter{Limit: 10})
			require.NoError(t, err)
			require.Len(t, all, 6)
			want, keys := projections.Summary{Licenses: 6}, map[domain.Status][]string{}
			var ending []string
			for i := range all {
				l := &all[i].License
				keys[l.Status(now)] = append(keys[l.Status(now)], l.Key)
				want.SeatsUsed += int64(l.SeatsUsed)
				if l.Status(now) != domain.StatusActive {
					continue
				}
				want.Active, want.Seats = want.Active+1, want.Seats+int64(l.MaxSeats)
				if !l.GoodUntil().IsZero() {
					want.Expiring, ending = want.Expiring+1, append(ending, l.Key)
				}
			}
			for _, status := range domain.Statuses() {
				listed, err := f.read.Licenses(ctx, call.Tenant, projections.LicenseFilter{Status: status, Limit: 10})
				require.NoError(t, err)
				require.Equal(t, keys[status], keysOf(listed), "%s at %s", status, now)
				found, _, err := f.read.SearchLicenses(ctx, call.Tenant, projections.LicenseSearch{Status: status, Limit: 10})
				require.NoError(t, err)
				slices.Reverse(found)
				require.Equal(t, keys[status], keysOf(found), "%s at %s", status, now)
			}
			summary, err := f.read.Summary(ctx, call.Tenant, 0)
			require.NoError(t, err)
			require.Equal(t, want, summary, now)
			next, err := f.read.NextToExpire(ctx, call.Tenant, 10)
			require.NoError(t, err)
			require.ElementsMatch(t, ending, keysOf(next), now)
		}
	}
}

func TestTheNextToExpireComeSoonestFirstWhetherWarnedOrNot(t *testing.T) {
	f := newFixture(t)
	call := f.tenant("acme")
	for key, days := range map[string]int{"in-3": 3, "in-8": 8, "in-29": 29, "in-33": 33} {
		f.issue(call, key, domain.Terms{MaxSeats: 1, ExpiresAt: f.clock.Now().AddDate(0, 0, days)})
	}
	for _, when := range []string{"before the sweep", "after it"} {
		next, err := f.read.NextToExpire(t.Context(), call.Tenant, 10)
		require.NoError(t, err)
		require.Equal(t, []string{"in-3", "in-8", "in-29"}, keysOf(next), when)
		require.NoError(t, f.Sweep(t.Context()))
	}
	require.Len(t, f.events(call, "license.expiring"), 1)
}

// The views read the transaction's clock, so the licenses and leases are made to end around that.
func TestViewsAgreeWithTheDomainAtEachBoundary(t *testing.T) {
	f := newFixture(t)
	ctx := t.Context()
	tx, err := f.db.Bulk.Begin(ctx)
	require.NoError(t, err)
	defer func() { _ = tx.Rollback(ctx) }()
	var now time.Time
	require.NoError(t, tx.QueryRow(ctx, `SELECT now()`).Scan(&now))
	f.clock.Set(now.Add(-time.Hour))
	call := f.tenant("acme")
	for i, offset := range []time.Duration{-time.Microsecond, 0, time.Microsecond} {
		end, key := now.Add(offset).UTC(), strconv.Itoa(i)
		f.clock.Set(end.Add(-time.Minute))
		f.issue(call, "dated"+key, domain.Terms{MaxSeats: 1, ExpiresAt: end})
		f.issue(call, "graced"+key, domain.Terms{MaxSeats: 1, ExpiresAt: end.Add(-domain.Day), GraceDays: 1})
		f.issue(call, "suspended"+key, domain.Terms{MaxSeats: 1, ExpiresAt: end})
		require.NoError(t, second(f.Suspend(ctx, call, domain.LicenseRef{Key: "suspended" + key}, domain.ByHand, domain.Remark{})))
		f.issue(call, "leased"+key, domain.Terms{MaxSeats: 1, Floating: true})
		require.Empty(t, f.activate(call, "leased"+key, "pc"))
	}
	require.NoError(t, second(f.read.Report(ctx, call.Tenant, projections.ReportQuery{}))) // moves the usage follower

	f.clock.Set(now)
	views, err := f.read.Licenses(ctx, call.Tenant, projections.LicenseFilter{Limit: 20})
	require.NoError(t, err)
	var want []string
	for _, v := range views {
		want = append(want, fmt.Sprintf("%s %[2]d %[2]d %[2]d", v.Status(), v.License.SeatsUsed))
	}
	rows, _ := tx.Query(ctx, `
		SELECT concat_ws(' ', status, seats_used, (SELECT count(*) FROM report_seats_held h WHERE h.license = l.license),
		                 (SELECT count(*) FROM report_stays s WHERE s.license = l.license AND ended_at IS NULL))
		FROM report_licenses l ORDER BY license`)
	got, err := pgx.CollectRows(rows, pgx.RowTo[string])
	require.NoError(t, err)
	require.Equal(t, want, got)
	require.Subset(t, got, []string{"expired 0 0 0", "active 0 0 0", "active 1 1 1", "suspended 0 0 0"})
}
