// Package stripe receives Stripe's webhooks. It reads every API version, and calls Stripe only for a one-off checkout's items.
package stripe

import (
	"net/http"
	"time"

	"github.com/gin-gonic/gin"

	"github.com/seatledger/seatledger/commands"
	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/http/internal/wire"
	"github.com/seatledger/seatledger/projections"
)

const bodyLimit = 1 << 20

type api struct {
	ledger *commands.Ledger
	client client
}

// New returns the protocol. apiURL stands in for the address of Stripe's API, unless it is empty.
func New(ledger *commands.Ledger, apiURL string) wire.Protocol {
	a := &api{ledger, newClient(apiURL)}
	return wire.Protocol{Prefixes: []string{"/stripe/"}, Refuse: refuse, Mount: func(r gin.IRouter) {
		r.POST("/stripe/webhook/:tenant", wire.Handle(refuse, a.receive))
	}}
}

func refuse(c *gin.Context, e *wire.Error) {
	c.JSON(e.Status, struct {
		Detail string `json:"detail"`
	}{e.Message})
}

// receive answers 200 only after the commit. Stripe repeats a delivery that
// got anything else, so a checkout that cannot be honored yet is not lost.
func (a *api) receive(c *gin.Context) error {
	caller, body, err := a.authenticate(c)
	if err != nil {
		return err
	}
	e, err := decode(body)
	if e != nil {
		err = a.note(c, caller, e)
	}
	if err != nil {
		return err
	}
	return wire.JSON(c, http.StatusOK, struct {
		Received bool `json:"received"`
	}{true})
}

func (a *api) note(c *gin.Context, caller projections.Principal, e *event) (err error) {
	ctx, call := c.Request.Context(), wire.Call(c, caller.Tenant, caller.Credential.Number.Actor(), domain.Stripe)
	// The cached catalog may lack a price that another server has just mapped.
	if caller.Catalog, err = a.ledger.Read().Catalog(ctx, caller.Tenant); err != nil {
		return err
	}
	switch noted := e.message(caller.Catalog); {
	case len(noted.Refs) == 0:
		return nil
	case noted.Facts.Checkout.ID != "":
		return a.noteCheckout(ctx, call, caller, &e.Data.Object.checkoutFields, noted)
	default:
		return a.ledger.NotePayment(ctx, call, noted, nil)
	}
}

func (a *api) authenticate(c *gin.Context) (caller projections.Principal, body []byte, err error) {
	ctx := c.Request.Context()
	account, found, err := a.ledger.Read().TenantBySlug(ctx, wire.Param(c, "tenant"))
	if err == nil && !found {
		err = domain.Missing("tenant")
	}
	if err == nil {
		body, err = wire.Body(c, bodyLimit)
	}
	if err != nil {
		return caller, nil, err
	}
	header, err := parseSignature(c.GetHeader("Stripe-Signature"), time.Now())
	if err != nil {
		return caller, nil, err
	}
	caller, found, err = a.ledger.Read().AuthenticateIn(ctx, account, domain.Stripe, func(k *domain.Credential) bool {
		return header.signs(body, k.Keys.Secret)
	})
	if err == nil && !found {
		err = wire.Errorf(http.StatusBadRequest, "The signature matches none of this tenant's Stripe secrets.")
	}
	return caller, body, err
}
