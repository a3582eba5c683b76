package dashboard

import (
	"cmp"
	_ "embed"
	"encoding/json"
	"slices"
	"strings"
	"text/template"

	"github.com/seatledger/seatledger/commands"
	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/internal/rsakey"
)

//go:embed settings_snippets.tmpl
var snippetText string

var snippetTemplates = template.Must(template.New("").Funcs(template.FuncMap{
	// sh joins its arguments into one word of a POSIX shell.
	"sh": func(parts ...string) string {
		return "'" + strings.ReplaceAll(strings.Join(parts, ""), "'", `'\''`) + "'"
	},
	"json": func(text string) (string, error) {
		quoted, err := json.Marshal(text)
		return string(quoted), err
	},
}).Parse(snippetText))

// clientSetup is what a program needs in order to use a credential. Its secrets are empty unless they have just been made.
type clientSetup struct {
	commands.Secrets
	Kind        domain.Protocol
	URL, Tenant string
	// Product is the credential's own, or else one that its protocol serves if there is any.
	Product *domain.Product
	// The keys are iPEK's.
	ServerKey, ClientKey *rsakey.Key
}

func newClientSetup(v *visit, made commands.NewCredential) clientSetup {
	k, c := &made.Credential, v.Catalog
	s := clientSetup{Secrets: made.Secrets, Kind: k.Kind, URL: v.Origin(), Tenant: c.Tenant.Slug, Product: c.Product(k.Product)}
	if s.Product == nil {
		s.Product = cmp.Or(c.DefaultProduct(), &domain.Product{Slug: "YOUR-PRODUCT", Number: 1})
		if i := slices.IndexFunc(c.Products, func(p domain.Product) bool { return p.Serves(k.Kind) }); i >= 0 && !s.Product.Serves(k.Kind) {
			s.Product = &c.Products[i]
		}
	}
	if k.Kind == domain.Kiwicodes {
		s.APIKey = k.Keys.Public
	} else {
		s.ClientID = k.Keys.Public
	}
	if key, err := rsakey.Parse(k.Keys.ServerPrivateKey); err == nil {
		s.ServerKey = new(key.PublicHalf())
	}
	if key, err := rsakey.Parse(made.ClientPrivateKey); err == nil {
		s.ClientKey = &key
	}
	return s
}

// credentialValue is something to copy into a program.
type credentialValue struct {
	Label, Text string
	// Folded is for a key, which is too long to show unasked.
	Folded bool
}

func (s clientSetup) values() []credentialValue {
	var values []credentialValue
	add := func(label, text string, folded bool) {
		if text != "" {
			values = append(values, credentialValue{label, text, folded})
		}
	}
	if s.Kind == domain.Licentra {
		add("App id", s.Product.AppID, false)
	}
	add("Token", s.Token, false)
	add("Client id", s.ClientID, false)
	add("API key", s.APIKey, false)
	add("Secret", s.Secret, false)
	addKey := func(label string, key *rsakey.Key) {
		if key != nil {
			add(label+" as PEM", key.PEM(), true)
			add(label+" as .NET XML", key.XML(), true)
			add(label+" as a CSP blob", key.CSP(), true)
		}
	}
	addKey("The client’s private key", s.ClientKey)
	addKey("The server’s public key", s.ServerKey)
	return values
}

type credentialSnippet struct {
	// Text is empty for Stripe, whose calls nobody writes.
	Text string
	// Unserved is whether the call will find no license, since its product has the protocol off.
	Unserved bool
}

func (s clientSetup) snippet() (credentialSnippet, error) {
	t := snippetTemplates.Lookup(string(s.Kind))
	if t == nil {
		return credentialSnippet{}, nil
	}
	s.Token, s.APIKey, s.Secret = cmp.Or(s.Token, "YOUR-TOKEN"), cmp.Or(s.APIKey, "YOUR-API-KEY"), cmp.Or(s.Secret, "YOUR-SECRET")
	var text strings.Builder
	err := t.Execute(&text, s)
	return credentialSnippet{strings.TrimSpace(text.String()), s.Kind != domain.Native && !s.Product.Serves(s.Kind)}, err
}
