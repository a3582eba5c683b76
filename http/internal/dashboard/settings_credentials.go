package dashboard

import (
	"net/url"
	"slices"

	"github.com/seatledger/seatledger/commands"
	"github.com/seatledger/seatledger/domain"
)

func (d *dashboard) credentialRoutes() []route {
	show := func(template string) handler { return func(v *visit) error { return showCredential(v, template) } }
	return slices.Concat(
		page("/settings/credentials", domain.Owner, listCredentials),
		settingsForm("/credentials/new/:kind", showCredentialForm, d.createCredential),
		page("/settings/credentials/:id", domain.Owner, show("settings_credential")),
		settingsForm("/credentials/:id/rotate", show("settings_rotate"), d.rotateCredential),
		settingsForm("/credentials/:id/revoke", show("settings_revoke"), d.revokeCredential),
	)
}

// credentialRow is a credential without its keys, so that no template can show one by mistake.
type credentialRow struct {
	domain.Credential
	Protocol protocolBlurb
	// Scope is what it may do, or where.
	Scope string
	// HasAPIKey is whether a Stripe credential can ask Stripe what a checkout sold.
	HasAPIKey bool
}

func newCredentialRow(c *domain.Catalog, k domain.Credential) credentialRow {
	hasAPIKey := k.Keys.ProviderKey != ""
	k.Keys = domain.Keys{}
	row := credentialRow{k, settingsProtocols[k.Kind], "All products", hasAPIKey}
	if row.Name == "" {
		row.Name = row.Protocol.Name + " credential"
	}
	switch p := c.Product(k.Product); {
	case p != nil:
		row.Scope = p.Name
	case k.Kind == domain.Native:
		row.Scope = "Role " + string(k.Role)
	case k.Kind == domain.Stripe:
		row.Scope = "The default product"
	case k.Kind == domain.Kiwicodes && k.Manage:
		row.Scope = "Seats and subscriptions"
	case k.Kind == domain.Kiwicodes:
		row.Scope = "Seats only"
	}
	return row
}

// revokedCredentialsShown bounds the list, as the catalog's size bounds only the live ones.
const revokedCredentialsShown = 50

func listCredentials(v *visit) error {
	p := struct {
		Live, Revoked []credentialRow
		Kinds         []protocolChoice
	}{Kinds: protocolChoices(domain.CredentialKinds())}
	for _, k := range v.Catalog.Credentials {
		if k.Live() {
			p.Live = append(p.Live, newCredentialRow(v.Catalog, k))
		} else {
			p.Revoked = append(p.Revoked, newCredentialRow(v.Catalog, k))
		}
	}
	slices.SortStableFunc(p.Revoked, func(a, b credentialRow) int { return b.RevokedAt.Compare(a.RevokedAt) })
	p.Revoked = p.Revoked[:min(len(p.Revoked), revokedCredentialsShown)]
	return v.render("settings_credentials", p)
}

type credentialPage struct {
	credentialRow
	// Fresh is whether the keys have just been made, which is the one time that secrets are among the values.
	Fresh   bool
	Values  []credentialValue
	Snippet credentialSnippet
}

func showCredentialForm(v *visit) error {
	kind := domain.Protocol(v.param("kind"))
	if !slices.Contains(domain.CredentialKinds(), kind) {
		return domain.Missing("kind of credential")
	}
	return v.render("settings_new_credential", newCredentialRow(v.Catalog, domain.Credential{Grant: domain.Grant{Kind: kind}}))
}

func showCredential(v *visit, template string) error {
	k := v.Catalog.CredentialByID(v.param("id"))
	if k == nil {
		return domain.Missing("credential")
	}
	if !k.Live() {
		template = "settings_credential"
	}
	return renderCredential(v, template, commands.NewCredential{Credential: *k}, false)
}

func renderCredential(v *visit, template string, k commands.NewCredential, fresh bool) error {
	setup := newClientSetup(v, k)
	snippet, err := setup.snippet()
	if err != nil {
		return err
	}
	return v.render(template, &credentialPage{newCredentialRow(v.Catalog, k.Credential), fresh, setup.values(), snippet})
}

// makeCredentialKeys runs a command that makes keys, and answers with them, so that they pass through no address
// and no cookie. Reloading that page submits the form again, which must not replace the keys that were just copied.
func makeCredentialKeys(v *visit, command func(commands.Call, commands.Secrets) (commands.NewCredential, error)) error {
	call := v.callOnce()
	k, err := command(call, commands.Secrets{
		Token: v.field("token"), APIKey: v.field("api_key"), Secret: v.field("secret"), ClientID: v.field("client_id"),
		RSA: commands.RSAKeys{ServerPrivateKey: v.field("server_private_key"), ClientPublicKey: v.field("client_public_key"), Renew: v.Form.Has("new_rsa_keys")},
	})
	switch {
	case err != nil:
		return err
	case k.Credential.Kind == domain.Stripe:
		return v.redirect("/settings/stripe", "The signing secret is saved.")
	case replayed(call):
		return v.redirect("/settings/credentials/"+url.PathEscape(k.Credential.ID), "That was done already, and secrets are shown only once. If you missed them, rotate the credential.")
	}
	return renderCredential(v, "settings_credential", k, true)
}

func (d *dashboard) createCredential(v *visit) error {
	return d.createCredentialOf(v, domain.Protocol(v.param("kind")))
}

func (d *dashboard) createCredentialOf(v *visit, kind domain.Protocol) error {
	product, err := settingsProduct(v, "product")
	if err != nil {
		return err
	}
	grant := domain.Grant{Kind: kind, Role: domain.Role(v.field("role")), Manage: v.Form.Has("manage"), Product: product, Test: v.Form.Has("test")}
	return makeCredentialKeys(v, func(call commands.Call, given commands.Secrets) (commands.NewCredential, error) {
		return d.ledger.CreateCredential(v.ctx, call, v.field("name"), grant, given)
	})
}

func (d *dashboard) rotateCredential(v *visit) error {
	return makeCredentialKeys(v, func(call commands.Call, given commands.Secrets) (commands.NewCredential, error) {
		return d.ledger.RotateCredential(v.ctx, call, v.param("id"), given)
	})
}

func (d *dashboard) revokeCredential(v *visit) error {
	if _, err := d.ledger.RevokeCredential(v.ctx, v.call, v.param("id")); err != nil {
		return err
	}
	return v.redirect("/settings/credentials", "The credential is revoked.")
}
