// Package licensexml owns iPEK's licenseXML: a product's template or our own
// schema, filled in for one seat and signed so that .NET's SignedXml verifies it.
package licensexml

import (
	"cmp"
	"crypto/rsa"
	"fmt"

	"github.com/beevik/etree"
	dsig "github.com/russellhaering/goxmldsig"

	"github.com/seatledger/seatledger/domain"
)

// CheckTemplate refuses a template that [Sign] would fail on. The empty one stands for our own schema.
func CheckTemplate(template string) error {
	const field = "license_xml_template"
	if err := domain.CheckText(field, template, domain.MaxTemplateLength); err != nil || template == "" {
		return err
	}
	root, err := fill(template, Grant{Verdict: &domain.Verdict{}}.values())
	if err == nil {
		if _, err = (canonicalizer{}).Canonicalize(root); err != nil {
			err = fmt.Errorf("cannot be signed: %w", err)
		}
	}
	if err != nil {
		return domain.Invalidf(field, "%v", err)
	}
	return nil
}

// Sign returns the document for a seat. Its root's last child is an enveloped XML signature, made with RSA and SHA-256.
func Sign(g Grant, key *rsa.PrivateKey) (string, error) {
	root, err := fill(cmp.Or(g.Product.LicenseXMLTemplate, defaultTemplate), g.values())
	if err != nil {
		return "", fmt.Errorf("the product's license_xml_template %w", err)
	}
	signer, err := dsig.NewSigningContext(key, nil)
	if err != nil {
		return "", err
	}
	// With no id attribute, the signature refers to the whole document.
	signer.Canonicalizer, signer.Prefix, signer.IdAttribute = canonicalizer{}, "", ""
	signature, err := signer.ConstructSignature(root, true)
	if err != nil {
		return "", fmt.Errorf("sign the license: %w", err)
	}
	// A client must verify with the key that it ships with, and never with one that the document names.
	signature.RemoveChild(signature.SelectElement(dsig.KeyInfoTag))
	root.AddChild(signature)
	doc := etree.NewDocumentWithRoot(root)
	return doc.WriteToString()
}
