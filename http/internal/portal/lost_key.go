package portal

import (
	"time"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/http/internal/web"
	"github.com/seatledger/seatledger/http/internal/wire"
)

const (
	lostKeysPerMinute = 10
	// lostKeyTime is how long every answer takes, since a known address costs a write and an unknown one does not.
	lostKeyTime = 500 * time.Millisecond
)

var lostKeyPage = entrance{"lost_key", func(c *domain.Catalog) bool { return c.Tenant.Mail.LostKey }}

// mailLostKeys answers alike for any address, and does not repeat it.
func (p *portal) mailLostKeys(v *visit) error {
	if err := web.CheckOrigin(v.c); err != nil {
		return err
	}
	if err := v.readEmail(); err != nil {
		return err
	}
	if p.lostKeys.Take(v.account, wire.Origin(v.c), lostKeysPerMinute, "") != nil {
		return wire.TooMany(time.Minute, "Too many requests have come from your network.")
	}
	ctx, padding := v.c.Request.Context(), time.After(lostKeyTime)
	err := p.ledger.MailLostKeys(ctx, wire.Call(v.c, v.account.Tenant, domain.KeyHolder, domain.Portal), v.Email)
	select {
	case <-padding:
	case <-ctx.Done():
	}
	if err != nil {
		return err
	}
	return v.render("lost_key_asked", nil)
}
