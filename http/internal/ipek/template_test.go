package ipek_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/seatledger/seatledger/internal/testing/testkit"
)

func TestATemplatesValuesStayText(t *testing.T) {
	v := newVendor(t)
	number, license := v.sell("CODE-1", object{
		"user_data1": "\"/><Admin/>{{activationCode}}", "user_data2": "a\r\nb\x01", "license_type": "site", "support_expires_at": "2030-06-01T00:00:00Z",
		"customer": object{"email": "buyer@example.com"},
	})
	set := func(template string) {
		v.admin.Patch("/products/viewer", object{"license_xml_template": template}).Expect(http.StatusOK)
	}
	set(`<?xml version="1.0"?><L a="{{userData1}}" b='{{userData2}}'><!-- {{note}} --><![CDATA[{{userData1}}]]>|{{ userData2 }}|` +
		`{{activationCode}} {{customerEmail}} {{licenseType}} {{supportExpiresAt}} {{licenseId}}</L>`)
	const escaped = "&quot;/&gt;&lt;Admin/&gt;{{activationCode}}"
	assert.Equal(t, `<L a="`+escaped+"\" b=\"a b\ufffd\">"+escaped+"|a\nb\ufffd|CODE-1 buyer@example.com site 2030-06-01T00:00:00Z "+
		strings.TrimPrefix(license, "/licenses/")+"</L>", grants(v.activate("CODE-1", pc1), number))

	set("")
	assert.Contains(t, grants(v.check(number, pc1), number), `<License version="1">`)
}

func TestABadTemplateIsRefusedWhenItIsSet(t *testing.T) {
	v := newVendor(t)
	for template, problem := range map[string]string{
		"<a>":                        "is not well-formed XML",
		"<a></b>":                    "is not well-formed XML",
		"<{{tier}}/>":                "is not well-formed XML",
		"<a>&nbsp;</a>":              "is not well-formed XML",
		" ":                          "must have exactly one root element",
		"<a/><b/>":                   "must have exactly one root element",
		"<a/>{{tier}}":               "has text outside its root element",
		"<!DOCTYPE a><a/>":           "cannot have a DOCTYPE",
		"<?style x?><a/>":            "cannot have a DOCTYPE",
		"<a><?style x?></a>":         "cannot have a DOCTYPE",
		`<a b="1" b="2"/>`:           "has the attribute b twice",
		`<a xmlns="{{tier}}"/>`:      "cannot have a placeholder in a namespace",
		`<a xml:lang="en"/>`:         "cannot have xml:lang",
		"<a>{{tier</a>":              "has a {{ that no }} closes",
		`<a><b c="{{price}}"/></a>`:  `has the unknown placeholder "price"; the known ones are activatedAt, activationCode`,
		"<a><x:b/></a>":              "cannot be signed",
		`<a x:b="1"/>`:               "cannot be signed",
		strings.Repeat("<a/>", 4001): "is longer than 16000 characters",
		`<a><Signature xmlns="http://www.w3.org/2000/09/xmldsig#"/></a>`: "cannot have a signature",
	} {
		body := object{"slug": "editor", "license_xml_template": template}
		for _, r := range []testkit.Response{v.admin.Post("/products", body), v.admin.Patch("/products/viewer", body)} {
			assert.Contains(t, r.Expect(http.StatusUnprocessableEntity).Text("detail"), "license_xml_template "+problem, template)
		}
	}
}
