package licentra

import (
	"fmt"

	"github.com/gin-gonic/gin"

	"github.com/seatledger/seatledger/commands"
	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/http/internal/wire"
	"github.com/seatledger/seatledger/projections"
)

// licenseVersion is a license between two changes. Resuming is a change, so it
// starts the count afresh on every server, and not only on the one that suspended.
type licenseVersion struct {
	tenant    projections.TenantID
	license   domain.LicenseNumber
	updatedAt int64 // Unix microseconds
}

var abuseRemark = domain.Remark{Reason: fmt.Sprintf("%d calls were blocked within %.0f minutes", domain.AbuseCalls, domain.AbuseWindow.Minutes())}

// noteBlocked counts a call that a license's own limit blocked. A failure is
// only logged: the call is a 429 either way, and the next one tries again.
func (a *api) noteBlocked(c *gin.Context, tenant projections.TenantID, ref domain.LicenseRef) {
	if err := a.suspendIfAbused(c, tenant, ref); err != nil {
		_ = c.Error(fmt.Errorf("auto-suspend a license: %w", err))
	}
}

func (a *api) suspendIfAbused(c *gin.Context, tenant projections.TenantID, ref domain.LicenseRef) error {
	ctx := c.Request.Context()
	v, err := a.ledger.Look(ctx, tenant, commands.Target{Ref: ref}, (*domain.License).Verify)
	if err != nil || v.Refusal != "" {
		return err
	}
	version := licenseVersion{tenant, v.License.Number, v.License.UpdatedAt.UnixMicro()}
	if blocked, _ := a.blocked.Add(version, 1, v.At); blocked < domain.AbuseCalls {
		return nil
	}
	ref.Key = v.License.Key
	if _, err := a.ledger.Suspend(ctx, wire.Call(c, tenant, domain.System, domain.Licentra), ref, domain.Abuse, abuseRemark); err != nil {
		return err
	}
	a.blocked.Reset(version)
	return nil
}
