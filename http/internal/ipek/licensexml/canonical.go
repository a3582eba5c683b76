package licensexml

import (
	"cmp"
	"maps"
	"slices"

	"github.com/beevik/etree"
	dsig "github.com/russellhaering/goxmldsig"
	"github.com/russellhaering/goxmldsig/etreeutils"
)

// canonicalizer is goxmldsig's exclusive canonicalization, with two faults mended that make .NET
// reject a signature: it does not order attributes by namespace, and it keeps a redundant xmlns="".
type canonicalizer struct{}

func (canonicalizer) Algorithm() dsig.AlgorithmID { return dsig.CanonicalXML10ExclusiveAlgorithmId }

func (canonicalizer) Canonicalize(e *etree.Element) ([]byte, error) {
	e = e.Copy()
	if err := etreeutils.TransformExcC14n(e, "", false); err != nil {
		return nil, err
	}
	mend(e, map[string]string{"xml": etreeutils.XMLNamespace})
	doc := etree.NewDocumentWithRoot(e)
	doc.WriteSettings = etree.WriteSettings{CanonicalEndTags: true, CanonicalText: true, CanonicalAttrVal: true}
	return doc.WriteToBytes()
}

// mend takes the namespaces that the element's ancestors declare, by prefix.
func mend(e *etree.Element, inherited map[string]string) {
	namespaces := maps.Clone(inherited)
	var declarations, attributes []etree.Attr
	for _, a := range e.Attr {
		switch {
		case a.Space == "xmlns":
			declarations, namespaces[a.Key] = append(declarations, a), a.Value
		case a.FullKey() != "xmlns":
			attributes = append(attributes, a)
		case a.Value != inherited[""]:
			declarations, namespaces[""] = append(declarations, a), a.Value
		}
	}
	namespaceOf := func(a etree.Attr) string {
		if a.Space == "" {
			return "" // the default namespace does not apply to attributes
		}
		return namespaces[a.Space]
	}
	slices.SortFunc(attributes, func(a, b etree.Attr) int {
		return cmp.Or(cmp.Compare(namespaceOf(a), namespaceOf(b)), cmp.Compare(a.Key, b.Key))
	})
	e.Attr = append(declarations, attributes...)
	for _, child := range e.ChildElements() {
		mend(child, namespaces)
	}
}
