// Package licentra serves Licentra's one endpoint, which validates a license.
package licentra

import (
	"net/http"
	"strings"

	"github.com/gin-gonic/gin"

	"github.com/seatledger/seatledger/commands"
	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/http/internal/wire"
	"github.com/seatledger/seatledger/projections"
)

type api struct {
	ledger *commands.Ledger
	read   *projections.Store
	limits
}

// New returns the protocol.
func New(ledger *commands.Ledger) wire.Protocol {
	a := &api{ledger, ledger.Read(), newLimits(ledger.Read().Now)}
	return wire.Protocol{Prefixes: []string{"/api/licenses/"}, Refuse: refuse, Mount: func(r gin.IRouter) {
		r.POST("/api/licenses/validate", wire.Handle(refuse, a.validate))
	}}
}

// authenticate finds the tenant of the app that a request names, and checks the
// secret. The address is counted first, or a right guess would still show.
func (a *api) authenticate(c *gin.Context, r *request) (_ projections.Principal, appExists bool, _ error) {
	ctx, appID := c.Request.Context(), strings.TrimSpace(r.AppID)
	account, appExists, err := a.read.TenantByAppID(ctx, appID)
	if err != nil {
		return projections.Principal{}, false, err
	}
	if !appExists {
		return projections.Principal{}, false, a.limitStranger(c)
	}
	if err := a.limitAddress(c, account); err != nil {
		return projections.Principal{}, true, err
	}
	product, hash := account.Catalog.ProductByAppID(appID).Number, domain.HashToken(r.APISecret)
	caller, proved, err := a.read.AuthenticateIn(ctx, account, domain.Licentra, func(k *domain.Credential) bool {
		return k.Product == product && k.Accepts(hash)
	})
	if err == nil && !proved {
		err = wire.Errorf(http.StatusUnauthorized, "Invalid credentials: this is not an API secret of the app.")
	}
	return caller, true, err
}

type errorResponse struct {
	Success bool   `json:"success"`
	Message string `json:"message"`
}

func refuse(c *gin.Context, e *wire.Error) {
	c.JSON(e.StatusWithout422(), errorResponse{Message: e.Message})
}
