package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"regexp"
	"strings"
	"text/template"

	"github.com/seatledger/seatledger/commands"
	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/internal/signin"
)

var welcomeText = template.Must(template.New("").Parse(`
Welcome to seatledger. This first start made a tenant, a product and two licenses.
The token and the secret are shown only this once.

  Tenant             {{.Tenant.Tenant.Slug}}
  Owner token        {{.Tenant.Token}}
  Product            {{.License.Product.Slug}}
  License key        {{.License.License.Key}}  ({{.License.License.MaxSeats}} floating seats)
  Key for an SDK     {{.ForSDK.License.Key}}  ({{.ForSDK.License.MaxSeats}} machines, which work offline too)
  Kiwicodes API key  {{.Kiwicodes.APIKey}}
  Kiwicodes secret   {{.Kiwicodes.Secret}}
  Operator token     in {{or .TokenPath "SEATLEDGER_OPERATOR_TOKEN"}}
  Master key         in {{.KeyPlace}}; back it up, as the database is useless without it

Open this link to choose a password and enter the dashboard. It works once, within {{.LinkHours}} hours;
for another, run: {{.Command}} member link --server-url {{.PublicURL}}

  {{.PublicURL}}{{.Link}}

The lines that license your own app are on its page there, under Settings, Products.

Paste this into another terminal to activate a seat:

  DATE=$(LC_ALL=C date -u '+%a, %d %b %Y %H:%M:%S GMT')
  SIG=$(printf 'kiwicodes-license\ndate: %s' "$DATE" | openssl dgst -sha256 -hmac '{{.Kiwicodes.Secret}}' -binary | openssl base64)
  curl -sS -w '\n' {{.URL}}/api/v2/license/activate -H "Date: $DATE" \
    -H "Authorization: algorithm=\"hmac-sha256\",headers=\"date\",signature=\"$SIG\",apikey=\"{{.Kiwicodes.APIKey}}\"" \
    -d '{"licenseKey":"{{.License.License.Key}}","productCode":"{{.License.Product.Slug}}","hardwareId":"my-laptop"}'

Then see it on record with: {{.Command}} events

`))

// welcome gives an empty private database something to try. A database given
// by URL is left empty, since that server's output is likely kept in a log.
func welcome(ctx context.Context, out io.Writer, ledger *commands.Ledger, st *storage, at site) error {
	tenants, err := ledger.Read().Tenants(ctx, "", 1)
	if err != nil || len(tenants) > 0 {
		return err
	}
	keyPlace := cmp.Or(st.keyPath, "SEATLEDGER_MASTER_KEY")
	if st.local == nil {
		_, err := fmt.Fprintf(out, "The database has no tenant yet. Create one with: seatledger tenant create SLUG\n"+
			"That needs the same --database-url and master key. The key is in %s; back it up.\n", keyPlace)
		return err
	}
	// Once begun it must finish, or the credentials would be lost.
	first, err := createFirstTenant(context.WithoutCancel(ctx), ledger)
	if err != nil {
		return fmt.Errorf("create the first tenant: %w", err)
	}
	first.site, first.KeyPlace = at, keyPlace
	return welcomeText.Execute(out, first)
}

// site is how to reach this installation. TokenPath is empty if a variable holds the operator token.
type site struct {
	URL, Command, TokenPath string
	// PublicURL is how a browser reaches it, which may be through a proxy.
	PublicURL string
}

// command is what runs this program on the same data folder in another terminal. After make run, it is not on the PATH.
func (s *settings) command() string {
	command := shellWord(os.Args[0])
	if dir, err := s.folder(); err == nil && s.dataDir != "" {
		command += " --data-dir " + shellWord(dir)
	}
	return command
}

var plainWord = regexp.MustCompile(`^[\w./-]+$`)

func shellWord(text string) string {
	if plainWord.MatchString(text) {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}

type firstTenant struct {
	site
	Tenant    commands.NewTenant
	Kiwicodes commands.Secrets
	License   domain.View
	// ForSDK does not float, so its app starts with no network.
	ForSDK   domain.View
	KeyPlace string
	// Link is the path of the first owner's link.
	Link      string
	LinkHours float64
}

func createFirstTenant(ctx context.Context, ledger *commands.Ledger) (first firstTenant, err error) {
	call := commands.Call{Actor: domain.Operator, Via: domain.CLI}
	if first.Tenant, err = ledger.CreateTenant(ctx, call, domain.Tenant{Slug: "default", Name: "My company", TenantSettings: domain.DefaultTenantSettings()}); err != nil {
		return first, err
	}
	call.Tenant = first.Tenant.ID
	token, err := ledger.SetupLink(ctx, call.Tenant)
	if err != nil {
		return first, err
	}
	first.Link, first.LinkHours = signin.LinkPath+token, signin.LinkLifetime.Hours()
	product := domain.Product{Slug: "my-app", ProductSettings: domain.DefaultProductSettings()}
	product.Name, product.APIs = "My App", append(product.APIs, domain.Native, domain.Portal)
	if product, err = ledger.CreateProduct(ctx, call, product); err != nil {
		return first, err
	}
	credential, err := ledger.CreateCredential(ctx, call, "First Kiwicodes key", domain.Grant{Kind: domain.Kiwicodes, Manage: true}, commands.Secrets{})
	if err != nil {
		return first, err
	}
	first.Kiwicodes = credential.Secrets
	first.License, err = ledger.Issue(ctx, call, commands.Issuance{Order: domain.Order{Product: product.Number, Terms: domain.Terms{MaxSeats: 3, Floating: true}}})
	if err != nil {
		return first, err
	}
	first.ForSDK, err = ledger.Issue(ctx, call, commands.Issuance{Order: domain.Order{Product: product.Number, Terms: domain.Terms{MaxSeats: 3}}})
	return first, err
}
