package openapi

import (
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/require"
)

func TestNoFileSilentlyUndoesAnother(t *testing.T) {
	for text, problem := range map[string]string{
		"paths: {/a: {}}":                    "b.yaml: /a is in another file too",
		"components: {schemas: {Thing: {}}}": "b.yaml: Thing is in another file too",
		"path: {/b: {}}":                     `unknown field "path"`,
		"paths: {/b: {}, /b: {}}":            `"/b" already defined`,
	} {
		_, err := assemble(fstest.MapFS{
			"a.yaml": {Data: []byte("paths: {/a: {}}\ncomponents: {schemas: {Thing: {}}}")},
			"b.yaml": {Data: []byte(text)},
		})
		require.ErrorContains(t, err, problem)
	}
}
