package portal

import (
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"time"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/http/internal/web"
	"github.com/seatledger/seatledger/http/internal/wire"
	"github.com/seatledger/seatledger/projections"
)

const (
	// patience is how long the page waits for the webhook by itself.
	patience = 3 * time.Minute
	// looksPerMinute leaves room for a few buyers behind one address, each polling every two seconds.
	looksPerMinute = 120
	// Analysts can read checkout ids in the log, so the email must not be guessable either.
	wrongEmailsFromOrigin, wrongEmailsForCheckout = 20, 10
	wrongEmailWindow                              = time.Hour
)

var purchasePage = entrance{"purchase", func(c *domain.Catalog) bool {
	return slices.ContainsFunc(c.Credentials, func(k domain.Credential) bool { return k.Kind == domain.Stripe })
}}

// checkoutID also keeps out a payment's and a subscription's ids, which name the same purchase.
var checkoutID = regexp.MustCompile(`^cs_[\w-]{1,250}$`)

var (
	errNoCheckout = wire.Errorf(http.StatusBadRequest, "This address names no purchase: its session_id is missing or is not a checkout's. Open the page that you were sent to after paying.")
	// errNotShown is the one answer to a wrong email and to a page that has closed.
	errNotShown = &wire.Error{Status: http.StatusNotFound, Field: "email", Message: "No key can be shown for this email address. " +
		"Check that it is the one you paid with. This page works for a day after a purchase."}
)

// readCheckout also keeps the page's address, which names the purchase, from the sites that it links to.
func (v *visit) readCheckout() error {
	v.c.Header("Referrer-Policy", "no-referrer")
	id := v.c.Query("session_id")
	if id == "" {
		id = v.form.Get("session_id")
	}
	if !checkoutID.MatchString(id) {
		return errNoCheckout
	}
	v.Checkout = id
	return nil
}

func showPurchaseForm(v *visit) error {
	if err := v.readCheckout(); err != nil {
		return err
	}
	return v.render("purchase", nil)
}

// submitPurchase takes "email". While the license has not come, the form also carries "since", the time
// of the first try. The script sends "poll" in place of the email, and is told only whether to go on waiting.
func (p *portal) submitPurchase(v *visit) error {
	badEmail := v.readEmail()
	if err := v.readCheckout(); err != nil {
		return err
	}
	// With no referrer, a browser names no origin either. Over plain HTTP it then gives nothing to check.
	if unknowable := v.c.GetHeader("Origin") == "null" && v.c.GetHeader("Sec-Fetch-Site") == ""; !unknowable {
		if err := web.CheckOrigin(v.c); err != nil {
			return err
		}
	}
	polling := v.form.Has("poll")
	if badEmail != nil && !polling {
		return badEmail
	}
	if err := p.looks.Take(v.account, wire.Origin(v.c), looksPerMinute, "this page"); err != nil {
		return err
	}
	purchase, err := p.read.Purchase(v.c.Request.Context(), v.account.Tenant, v.Checkout)
	if err != nil {
		return err
	}
	since, err := strconv.ParseInt(v.form.Get("since"), 10, 64)
	if err != nil {
		since = v.Now.Unix()
	}
	issued, late := purchase.View.License.Number != 0, v.Now.Sub(time.Unix(since, 0)) > patience
	switch {
	case polling:
		web.Protect(v.c)
		return wire.JSON(v.c, http.StatusOK, map[string]bool{"waiting": !issued && !late})
	case issued:
		return p.showKey(v, &purchase.View)
	}
	return v.render("purchase_waiting", struct {
		Since      int64
		Late, Paid bool
	}{since, late, purchase.AwaitsLicense()})
}

// emailGuesser is an address or a checkout, within a tenant.
type emailGuesser struct {
	tenant           projections.TenantID
	origin, checkout string
}

// showKey counts a try as wrong before it looks, so that many sent at once cannot all pass the limit.
func (p *portal) showKey(v *visit, view *domain.View) error {
	origin := emailGuesser{tenant: v.account.Tenant, origin: wire.Origin(v.c).String()}
	checkout := emailGuesser{tenant: v.account.Tenant, checkout: v.Checkout}
	wait := p.wrongEmails.Wait(origin, wrongEmailsFromOrigin, v.Now)
	if wait == 0 {
		wait = p.wrongEmails.Wait(checkout, wrongEmailsForCheckout, v.Now)
	}
	if wait > 0 {
		return wire.TooMany(wait, "Too many email addresses have been tried.")
	}
	if !view.ShowsKeyAfterPurchase(v.Email) {
		return errNotShown
	}
	p.wrongEmails.Add(origin, -1, v.Now)
	p.wrongEmails.Add(checkout, -1, v.Now)
	return v.render("purchase_key", struct {
		licensePage
		Key            string
		Test, InPortal bool
	}{newLicensePage(view), view.License.Key, view.License.Test, view.Product.Serves(domain.Portal)})
}
