package commands

import (
	"strconv"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/projections"
)

// withQuota sets the product's monthly quota, and returns the account as it then is.
func (f *fixture) withQuota(call Call, quota int64) projections.Account {
	_, err := f.ChangeProduct(f.t.Context(), call, "app", func(p *domain.ProductSettings) { p.MonthlyValidations = &quota })
	require.NoError(f.t, err)
	catalog, err := f.read.Catalog(f.t.Context(), call.Tenant)
	require.NoError(f.t, err)
	return projections.Account{Tenant: call.Tenant, Catalog: catalog}
}

func (f *fixture) validate(a projections.Account, call Call) error {
	_, err := f.Validate(f.t.Context(), a, call, Target{Ref: domain.LicenseRef{Key: "KEY-1", Product: 1, Via: domain.Licentra}}, domain.Claim{})
	return err
}

func TestAQuotaRaisedElsewhereRefusesNobody(t *testing.T) {
	f := newFixture(t)
	call := f.tenant("acme")
	f.issue(call, "KEY-1", domain.DefaultTerms())
	stale := f.withQuota(call, 1)
	require.NoError(t, f.validate(stale, call))
	f.withQuota(call, 2)
	require.NoError(t, f.validate(stale, call))
	require.ErrorIs(t, f.validate(stale, call), ErrQuotaUsedUp)
	require.ErrorIs(t, f.validate(stale, call), ErrProductSuspended)
	require.Len(t, f.events(call, "product.suspended"), 1)
	f.requireNoDrift(call)
}

// A call can find the quota used up in one month, and reach the log in the next.
func TestLastMonthsCallsDoNotSuspendThisMonth(t *testing.T) {
	f := newFixture(t)
	call := f.tenant("acme")
	f.issue(call, "KEY-1", domain.DefaultTerms())
	account := f.withQuota(call, 1)
	require.NoError(t, f.validate(account, call))

	// The log's time never goes back, so this leaves the log in April and the server in March.
	april := domain.NextMonth(f.clock.Now())
	f.clock.Set(april)
	f.issue(call, "KEY-2", domain.DefaultTerms())
	f.clock.Set(april.Add(-time.Millisecond))
	require.ErrorIs(t, f.validate(account, call), ErrQuotaUsedUp)
	require.Empty(t, f.events(call, "product.suspended"))

	f.clock.Set(april)
	require.NoError(t, f.validate(f.withQuota(call, 1), call))
}

func TestAValidationOverTheQuotaTakesNoSeat(t *testing.T) {
	f := newFixture(t)
	call := f.tenant("vendor")
	a := f.withQuota(call, 1)
	f.issue(call, "locked", domain.Terms{MaxSeats: 9, DeviceLock: true})
	var valid atomic.Int64
	var validations []func()
	for i := range 4 {
		validations = append(validations, func() {
			seat := target("locked", strconv.Itoa(i))
			seat.Ref.Product = 1
			if _, err := f.Validate(t.Context(), a, call, seat, domain.Claim{}); err == nil {
				valid.Add(1)
			}
		})
	}
	f.together(call, validations...)
	require.EqualValues(t, 1, valid.Load())
	require.Len(t, f.events(call, "seat.activated"), 1)
}
