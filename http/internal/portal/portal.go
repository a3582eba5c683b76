// Package portal serves the pages under /portal/{tenant}, on which the holder
// of a license key sees the license and frees the seat of a lost machine. A
// buyer also gets their key there after paying, and a customer has lost keys mailed.
//
// There is no session. Every form carries the key or the email in its body, so it is never
// in an address, a cookie or a log.
package portal

import (
	"cmp"
	"embed"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/gin-gonic/gin"

	"github.com/seatledger/seatledger/commands"
	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/http/internal/web"
	"github.com/seatledger/seatledger/http/internal/wire"
	"github.com/seatledger/seatledger/internal/throttle"
	"github.com/seatledger/seatledger/projections"
)

//go:embed templates/*.html
var templates embed.FS

var pages = web.NewPages(templates, nil)

type portal struct {
	ledger  *commands.Ledger
	read    *projections.Store
	guesses *wire.Guesses

	lostKeys, looks wire.PerMinute[netip.Addr]
	wrongEmails     *throttle.Counter[emailGuesser]
}

// entrance is a form that a visit starts at, and that a refusal leads back to. Each is open on its own condition.
type entrance struct {
	template string
	open     func(*domain.Catalog) bool
}

var keyPage = entrance{"key", func(c *domain.Catalog) bool {
	return slices.ContainsFunc(c.Products, func(p domain.Product) bool { return p.Serves(domain.Portal) })
}}

// New returns the portal. guesses is shared with the other routes that need only a license key.
func New(ledger *commands.Ledger, guesses *wire.Guesses) wire.Protocol {
	now := ledger.Read().Now
	p := &portal{
		ledger: ledger, read: ledger.Read(), guesses: guesses,
		lostKeys: wire.NewPerMinute[netip.Addr](now), looks: wire.NewPerMinute[netip.Addr](now), wrongEmails: throttle.New[emailGuesser](wrongEmailWindow),
	}
	return wire.Protocol{Prefixes: []string{"/portal/"}, Refuse: p.refuse, Mount: func(r gin.IRouter) {
		for _, path := range []string{"/portal/:tenant", "/portal/:tenant/"} {
			r.GET(path, p.serve(keyPage, showEntrance))
			r.POST(path, p.serve(keyPage, p.submit))
		}
		r.GET("/portal/:tenant/lost-key", p.serve(lostKeyPage, showEntrance))
		r.POST("/portal/:tenant/lost-key", p.serve(lostKeyPage, p.mailLostKeys))
		r.GET("/portal/:tenant/offline", p.serve(offlinePage, showEntrance))
		r.POST("/portal/:tenant/offline", p.serve(offlinePage, p.issueToken))
		r.GET("/portal/:tenant/purchase", p.serve(purchasePage, showPurchaseForm))
		r.POST("/portal/:tenant/purchase", p.serve(purchasePage, p.submitPurchase))
	}}
}

// visit is one request. It is also what a template gets, with the page's own data in Page.
type visit struct {
	web.Clock
	// Vendor, Base and Support are empty unless the path names a page that is open.
	Vendor, Base string
	Support      domain.Helpdesk
	// Home, LostKey and Offline are the paths of the forms for a key, a lost key and a request code, where those are open.
	Home, LostKey, Offline string
	// Key, Email and Code are as they were typed.
	Key, Email, Code string
	// Checkout is the id that the page after a purchase was opened with.
	Checkout string
	Notice   string
	Problem  *wire.Error
	Page     any

	c        *gin.Context
	account  projections.Account
	form     url.Values
	entrance string
}

const visitKey = "visit"

func (p *portal) newVisit(c *gin.Context) *visit {
	return &visit{Clock: web.NewClock(c, p.read.Now()), c: c, entrance: keyPage.template}
}

var errNoPortal = wire.Errorf(http.StatusNotFound, "There is no license portal at this address, or this page of it is turned off. Check the link that your vendor gave you.")

func (p *portal) serve(at entrance, handle func(*visit) error) gin.HandlerFunc {
	return wire.Handle(p.refuse, func(c *gin.Context) error {
		account, found, err := p.read.TenantBySlug(c.Request.Context(), wire.Param(c, "tenant"))
		if !found || !at.open(account.Catalog) {
			return cmp.Or[error](err, errNoPortal)
		}
		v := p.newVisit(c)
		tenant := &account.Catalog.Tenant
		v.account, v.entrance, v.Vendor, v.Support, v.Base = account, at.template, tenant.Name, tenant.Support, "/portal/"+url.PathEscape(tenant.Slug)
		if keyPage.open(account.Catalog) {
			v.Home = v.Base
		}
		if lostKeyPage.open(account.Catalog) {
			v.LostKey = v.Base + "/lost-key"
		}
		if offlinePage.open(account.Catalog) {
			v.Offline = v.Base + "/offline"
		}
		c.Set(visitKey, v)
		return handle(v)
	})
}

func showEntrance(v *visit) error { return v.render(v.entrance, nil) }

// readEmail reads the form, and its field "email".
func (v *visit) readEmail() (err error) {
	if v.form, err = web.ReadForm(v.c); err != nil {
		return err
	}
	email := strings.TrimSpace(v.form.Get("email"))
	if err = domain.CheckName("email", email); err == nil {
		v.Email = email
	}
	return err
}

// RetryIn is how long a caller who has met a limit must wait.
func (v *visit) RetryIn() string {
	if v.Problem.RetryAfter <= time.Minute {
		return "a minute"
	}
	return web.Span(v.Problem.RetryAfter + time.Minute - 1)
}

func (v *visit) render(name string, data any) error {
	status := http.StatusOK
	if v.Page = data; v.Problem != nil {
		status = v.Problem.Status
	}
	return pages.Render(v.c, status, name, v)
}

// refuse shows the problem, above the form that the visit started at if the tenant is known.
func (p *portal) refuse(c *gin.Context, e *wire.Error) {
	v := p.newVisit(c)
	if known, ok := c.Get(visitKey); ok {
		v = known.(*visit)
	}
	v.Problem = e
	if err := showEntrance(v); err != nil {
		_ = c.Error(err)
		c.String(e.Status, "%s", e.Message)
	}
}
