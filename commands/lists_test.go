package commands

import (
	"slices"
	"testing"
	"time"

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
