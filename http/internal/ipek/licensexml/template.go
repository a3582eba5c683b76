package licensexml

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/beevik/etree"
	dsig "github.com/russellhaering/goxmldsig"
)

// fill returns a template's root element with its placeholders replaced. Values
// go into the parsed tree and never through a parser, so none can become markup.
func fill(template string, values map[string]string) (*etree.Element, error) {
	doc := etree.NewDocument()
	doc.ReadSettings.PreserveDuplicateAttrs = true
	if err := doc.ReadFromString(strings.TrimPrefix(template, "\ufeff")); err != nil {
		return nil, fmt.Errorf("is not well-formed XML: %w", err)
	}
	if len(doc.ChildElements()) != 1 {
		return nil, errors.New("must have exactly one root element")
	}
	for _, token := range doc.Child {
		switch token := token.(type) {
		case *etree.CharData:
			if strings.TrimSpace(token.Data) != "" {
				return nil, errors.New("has text outside its root element")
			}
		case *etree.ProcInst:
			if token.Target != "xml" {
				return nil, errInstruction
			}
		case *etree.Directive:
			return nil, errInstruction
		}
	}
	// SignedXml copies these into the signature before checking it, against the rules of exclusive canonicalization.
	if slices.ContainsFunc(doc.Root().Attr, func(a etree.Attr) bool { return a.Space == "xml" }) {
		return nil, errors.New("cannot have xml:lang or another xml: attribute on its root, or .NET would reject the signature; move it to a child")
	}
	return doc.Root(), fillElement(doc.Root(), values)
}

var errInstruction = errors.New("cannot have a DOCTYPE or a processing instruction")

func fillElement(e *etree.Element, values map[string]string) (err error) {
	if e.NamespaceURI() == dsig.Namespace {
		return errors.New("cannot have a signature of its own; the server adds one")
	}
	if err := fillAttributes(e, values); err != nil {
		return err
	}
	for _, token := range slices.Clone(e.Child) {
		switch token := token.(type) {
		case *etree.Element:
			err = fillElement(token, values)
		case *etree.CharData:
			token.Data, err = replace(token.Data, values)
			token.SetData(plainText.Replace(token.Data))
		case *etree.Comment:
			e.RemoveChild(token) // a signature does not cover it
		default:
			err = errInstruction
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func fillAttributes(e *etree.Element, values map[string]string) (err error) {
	for i := range e.Attr {
		a := &e.Attr[i]
		if slices.ContainsFunc(e.Attr[:i], func(other etree.Attr) bool { return other.FullKey() == a.FullKey() }) {
			return fmt.Errorf("has the attribute %s twice in one element", a.FullKey())
		}
		if (a.Space == "xmlns" || a.FullKey() == "xmlns") && strings.Contains(a.Value, "{{") {
			return errors.New("cannot have a placeholder in a namespace")
		}
		if a.Value, err = replace(a.Value, values); err != nil {
			return err
		}
		a.Value = plainAttribute.Replace(a.Value)
	}
	return nil
}

// .NET's SignedXml writes a document out and reads it back before hashing it, which
// normalizes this white space. So it is normalized here, or the signature would fail there.
var (
	plainText      = strings.NewReplacer("\r\n", "\n", "\r", "\n")
	plainAttribute = strings.NewReplacer("\r\n", " ", "\r", " ", "\n", " ", "\t", " ")
)

// replace fills in each {{name}} in one pass, so that a value is never taken for a placeholder.
func replace(text string, values map[string]string) (string, error) {
	var filled strings.Builder
	for {
		before, rest, opened := strings.Cut(text, "{{")
		if filled.WriteString(before); !opened {
			return filled.String(), nil
		}
		name, after, closed := strings.Cut(rest, "}}")
		if !closed {
			return "", errors.New("has a {{ that no }} closes")
		}
		value, known := values[strings.TrimSpace(name)]
		if !known {
			return "", fmt.Errorf("has the unknown placeholder %.40q; the known ones are %s", name, strings.Join(slices.Sorted(maps.Keys(values)), ", "))
		}
		filled.WriteString(value)
		text = after
	}
}
