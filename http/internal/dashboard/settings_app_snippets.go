package dashboard

import (
	"encoding/json"
	"strings"

	"github.com/seatledger/seatledger/domain"
)

// appSnippet is a program that licenses itself, with this server's address and keys filled in.
type appSnippet struct {
	template            string
	Language, Use, Code string
}

func (d *dashboard) appSnippets(v *visit, p *domain.Product) ([]appSnippet, error) {
	if !p.Serves(domain.Native) {
		return nil, nil
	}
	jwks, err := json.Marshal(d.ledger.SigningKeys().Published(&v.Catalog.Tenant))
	if err != nil {
		return nil, err
	}
	setup := struct {
		clientSetup
		JWKS string
	}{clientSetup{URL: v.Origin(), Tenant: v.Catalog.Tenant.Slug, Product: p}, string(jwks)}
	snippets := []appSnippet{
		{template: "python", Language: "Python", Use: "Install the SDK as sdk/python/README.md says, and run: python app.py KEY"},
		{template: "typescript", Language: "TypeScript", Use: "Install the SDK as sdk/typescript/README.md says, and run: node app.mjs KEY"},
		{template: "go", Language: "Go", Use: "Install the SDK as sdk/go/README.md says, and run: go run . KEY"},
		{template: "client", Language: "curl", Use: "This takes a seat, and verifies nothing. Replace YOUR-LICENSE-KEY, and paste it into a terminal."},
	}
	for i := range snippets {
		var code strings.Builder
		if err := snippetTemplates.ExecuteTemplate(&code, snippets[i].template, setup); err != nil {
			return nil, err
		}
		snippets[i].Code = strings.TrimSpace(code.String())
	}
	return snippets, nil
}
