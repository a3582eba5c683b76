package licentra

import (
	"net/netip"
	"time"

	"github.com/gin-gonic/gin"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/http/internal/wire"
	"github.com/seatledger/seatledger/internal/throttle"
	"github.com/seatledger/seatledger/projections"
)

// limits are the counts behind the per-minute limits and auto-suspension, on this server.
type limits struct {
	byAddress wire.PerMinute[netip.Addr]
	byLicense wire.PerMinute[productKey]
	byApp     wire.PerMinute[domain.ProductNumber]
	blocked   *throttle.Counter[licenseVersion]
}

// productKey names a license without a query, so that a blocked call need not cost one.
type productKey struct {
	product domain.ProductNumber
	key     string
}

func newLimits(now func() time.Time) limits {
	return limits{
		wire.NewPerMinute[netip.Addr](now), wire.NewPerMinute[productKey](now), wire.NewPerMinute[domain.ProductNumber](now),
		throttle.New[licenseVersion](domain.AbuseWindow),
	}
}

// nobody lends the default limits to calls that lead to no tenant.
var nobody = projections.Account{Catalog: &domain.Catalog{Tenant: domain.Tenant{TenantSettings: domain.DefaultTenantSettings()}}}

// limitStranger counts a call that is malformed or names no app. These are
// counted apart, so that a stranger cannot lock out a tenant's users at the same address.
func (l *limits) limitStranger(c *gin.Context) error { return l.limitAddress(c, nobody) }

func (l *limits) limitAddress(c *gin.Context, a projections.Account) error {
	return l.byAddress.Take(a, wire.Origin(c), a.Catalog.Tenant.Limits.LicentraPerMinute, "this address")
}

// limitCaller counts an authenticated call. The license comes first, so that
// one runaway client cannot use up the allowance of the whole app.
func (a *api) limitCaller(c *gin.Context, account projections.Account, ref domain.LicenseRef) error {
	product := account.Catalog.Product(ref.Product)
	if product.Suspended(a.read.Now()) {
		// A 429 would tell the client to retry within the minute, in vain.
		return nil
	}
	if err := a.limitLicense(c, account, ref); err != nil {
		return err
	}
	if product.AppPerMinute == nil {
		return nil
	}
	return a.byApp.Take(account, ref.Product, *product.AppPerMinute, "this app")
}

func (a *api) limitLicense(c *gin.Context, account projections.Account, ref domain.LicenseRef) error {
	product := account.Catalog.Product(ref.Product)
	err := a.byLicense.Take(account, productKey{ref.Product, domain.MatchKey(ref.Key)}, product.LicensePerMinute, "this license")
	if err != nil && product.AutoSuspend {
		a.noteBlocked(c, account.Tenant, ref)
	}
	return err
}
