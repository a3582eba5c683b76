// Package portal serves the pages under /portal/{tenant}, on which the holder
// of a license key sees the license and frees the seat of a lost machine.
//
// There is no session. Every form carries the key in its body, so it is never
// in an address, a cookie or a log.
package portal

import (
	"cmp"
	"embed"
	"net/http"
	"net/url"
	"slices"

	"github.com/gin-gonic/gin"

	"github.com/seatledger/seatledger/commands"
	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/http/internal/web"
	"github.com/seatledger/seatledger/http/internal/wire"
	"github.com/seatledger/seatledger/projections"
)

//go:embed templates/*.html
var templates embed.FS

var pages = web.NewPages(templates, nil)

type portal struct {
	ledger  *commands.Ledger
	read    *projections.Store
	guesses *wire.Guesses
}

// New returns the portal. guesses is shared with the other routes that need only a license key.
func New(ledger *commands.Ledger, guesses *wire.Guesses) wire.Protocol {
	p := &portal{ledger, ledger.Read(), guesses}
	return wire.Protocol{Prefixes: []string{"/portal/"}, Refuse: p.refuse, Mount: func(r gin.IRouter) {
		for _, path := range []string{"/portal/:tenant", "/portal/:tenant/"} {
			r.GET(path, p.serve(func(v *visit) error { return v.render("key", nil) }))
			r.POST(path, p.serve(p.submit))
		}
	}}
}

// visit is one request. It is also what a template gets, with the page's own data in Page.
type visit struct {
	web.Clock
	// Vendor and Home are empty unless the path names a tenant that has a portal.
	Vendor, Home string
	// Key is as it was typed.
	Key     string
	Notice  string
	Problem *wire.Error
	Page    any

	c       *gin.Context
	account projections.Account
	form    url.Values
}

const visitKey = "visit"

func (p *portal) newVisit(c *gin.Context) *visit {
	return &visit{Clock: web.NewClock(c, p.read.Now()), c: c}
}

var errNoPortal = wire.Errorf(http.StatusNotFound, "There is no license portal at this address. Check the link that your vendor gave you.")

func (p *portal) serve(handle func(*visit) error) gin.HandlerFunc {
	return wire.Handle(p.refuse, func(c *gin.Context) error {
		account, found, err := p.read.TenantBySlug(c.Request.Context(), wire.Param(c, "tenant"))
		if !found || !slices.ContainsFunc(account.Catalog.Products, func(p domain.Product) bool { return p.Serves(domain.Portal) }) {
			return cmp.Or[error](err, errNoPortal)
		}
		v := p.newVisit(c)
		v.account, v.Vendor, v.Home = account, account.Catalog.Tenant.Name, "/portal/"+url.PathEscape(account.Catalog.Tenant.Slug)
		c.Set(visitKey, v)
		return handle(v)
	})
}

func (v *visit) render(name string, data any) error {
	status := http.StatusOK
	if v.Page = data; v.Problem != nil {
		status = v.Problem.Status
	}
	return pages.Render(v.c, status, name, v)
}

// refuse shows the problem, above the form for a key if the tenant is known.
func (p *portal) refuse(c *gin.Context, e *wire.Error) {
	v := p.newVisit(c)
	if known, ok := c.Get(visitKey); ok {
		v = known.(*visit)
	}
	v.Problem = e
	if err := v.render("key", nil); err != nil {
		_ = c.Error(err)
		c.String(e.Status, "%s", e.Message)
	}
}
