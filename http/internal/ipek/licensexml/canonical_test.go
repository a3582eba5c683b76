package licensexml

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestCanonicalForm(t *testing.T) {
	t.Parallel()
	for given, want := range map[string]string{
		`<r xmlns:a="urn:z" xmlns:z="urn:a" xmlns:u="urn:u" a:a="1" z:z="2" y="3"/>`:    `<r xmlns:a="urn:z" xmlns:z="urn:a" y="3" z:z="2" a:a="1"></r>`,
		`<a:r xmlns:a="urn:z"><e xmlns:z="urn:a" a:k="1" z:k="2" xml:lang="en"/></a:r>`: `<a:r xmlns:a="urn:z"><e xmlns:z="urn:a" xml:lang="en" z:k="2" a:k="1"></e></a:r>`,
		`<r><e xmlns=""/></r>`:               `<r><e></e></r>`,
		`<r xmlns="urn:a"><e xmlns=""/></r>`: `<r xmlns="urn:a"><e xmlns=""></e></r>`,
	} {
		root, err := fill(given, nil)
		require.NoError(t, err)
		got, err := canonicalizer{}.Canonicalize(root)
		require.NoError(t, err)
		require.Equal(t, want, string(got))
	}
}
