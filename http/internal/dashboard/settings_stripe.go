package dashboard

import (
	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/http/internal/stripe"
)

func (d *dashboard) stripeRoutes() []route {
	return settingsForm("/stripe", showStripeSettings, func(v *visit) error { return d.createCredentialOf(v, domain.Stripe) })
}

func showStripeSettings(v *visit) error {
	p := struct {
		Endpoint string
		Events   []string
		Secrets  []credentialRow
	}{Endpoint: v.Origin() + "/stripe/webhook/" + v.Catalog.Tenant.Slug, Events: stripe.EventTypes()}
	for _, k := range v.Catalog.Credentials {
		if k.Kind == domain.Stripe && k.Live() {
			p.Secrets = append(p.Secrets, newCredentialRow(v.Catalog, k))
		}
	}
	return v.render("settings_stripe", p)
}
