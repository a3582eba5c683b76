package tallies

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/eventstore"
	"github.com/seatledger/seatledger/internal/database"
)

var (
	now     = time.Date(2027, 3, 1, 12, 7, 0, 0, time.UTC)
	march   = Key{1, domain.TallyRef{Month: "2027-03"}}
	errDown = errors.New("down")
)

// counted returns calls that are written to a number, or fail as told.
func counted(stored *atomic.Int64, failure *error) *Calls {
	return &Calls{
		Read: func(context.Context, Key) (int64, error) { return stored.Load(), nil },
		Write: func(_ context.Context, _ Key, calls int64) (int64, error) {
			if *failure != nil {
				return 0, *failure
			}
			return stored.Add(calls), nil
		},
	}
}

func TestAQuotaIsExactWhileItIsBeingWritten(t *testing.T) {
	var stored, admitted atomic.Int64
	stored.Store(40)
	calls := counted(&stored, new(error))
	var callers sync.WaitGroup
	for range 200 {
		callers.Go(func() {
			if _, ok, _ := calls.Charge(t.Context(), march, 1, func(used int64) bool { return used < 100 }); ok {
				admitted.Add(1)
			}
			_ = calls.Flush(t.Context(), everyTenant, now)
			_, _ = calls.Used(t.Context(), march)
		})
	}
	callers.Wait()
	require.EqualValues(t, 60, admitted.Load())
	require.EqualValues(t, 100, stored.Load())
}

func TestCallsAreWrittenAgainOnlyIfTheySurelyWereNot(t *testing.T) {
	for failure, want := range map[error]int64{errDown: 3, database.ErrOutcomeUnknown: 0} {
		var stored atomic.Int64
		calls := counted(&stored, &failure)
		calls.Correct(march, 3)
		require.ErrorIs(t, calls.Flush(t.Context(), march.Tenant, now), failure)
		failure = nil
		require.NoError(t, calls.Flush(t.Context(), march.Tenant, now))
		require.Equal(t, want, stored.Load())
	}
}

func TestACallTakenBackAfterItsWriteOffsetsTheNext(t *testing.T) {
	var stored atomic.Int64
	calls := counted(&stored, new(error))
	for _, step := range [][2]int64{{2, 2}, {-1, 2}, {3, 4}} {
		calls.Correct(march, step[0])
		require.NoError(t, calls.Flush(t.Context(), everyTenant, now))
		require.Equal(t, step[1], stored.Load())
	}
}

func TestChecksAreSummedByQuarterAndKeptThroughAFailure(t *testing.T) {
	written, failure := map[time.Time][][3]int64{}, errDown
	checks := Checks{Write: func(_ context.Context, _ eventstore.TenantID, since time.Time, counts [][3]int64) error {
		if failure == nil {
			written[since] = counts
		}
		return failure
	}}
	seated := domain.Verdict{View: domain.View{At: now, License: domain.License{Number: 7}}}
	stranger := seated
	seated.Device = domain.Device{DeviceRef: domain.DeviceRef{License: 7, Number: 2}, Seat: domain.Seat{Number: 1}}
	checks.Count(1, &seated)
	checks.Count(1, &stranger)
	checks.Count(2, &stranger)
	require.ErrorIs(t, checks.Flush(t.Context(), 1), errDown)
	checks.Count(1, &seated)
	failure = nil
	require.NoError(t, checks.Flush(t.Context(), 1))
	require.Equal(t, map[time.Time][][3]int64{now.Add(-7 * time.Minute): {{7, 0, 1}, {7, 2, 2}}}, written)
}
