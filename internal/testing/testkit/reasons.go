package testkit

import (
	"go/ast"
	"go/build"
	"go/parser"
	"go/token"
	"go/types"
	"path/filepath"
	"reflect"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/domain"
)

// Reasons lists every constant of type [domain.Reason]. It reads the domain's
// source, because a list kept by hand would miss the very reason that was just added.
func Reasons(t testing.TB) (reasons []domain.Reason) {
	t.Helper()
	pkg, err := build.Import(reflect.TypeFor[domain.Reason]().PkgPath(), ".", 0)
	require.NoError(t, err)
	for _, name := range pkg.GoFiles {
		file, err := parser.ParseFile(token.NewFileSet(), filepath.Join(pkg.Dir, name), nil, parser.SkipObjectResolution)
		require.NoError(t, err)
		for _, decl := range file.Decls {
			if group, ok := decl.(*ast.GenDecl); ok && group.Tok == token.CONST {
				for _, spec := range group.Specs {
					reasons = append(reasons, reasonsIn(t, spec.(*ast.ValueSpec))...)
				}
			}
		}
	}
	require.Contains(t, reasons, domain.UnknownLicense, "the reasons are no longer declared in a way that this function finds")
	return reasons
}

// reasonsIn reads both ways to declare one: A Reason = "a" and A = Reason("a").
func reasonsIn(t testing.TB, spec *ast.ValueSpec) (reasons []domain.Reason) {
	t.Helper()
	for _, value := range spec.Values {
		typ := spec.Type
		if conversion, ok := value.(*ast.CallExpr); ok {
			typ, value = conversion.Fun, conversion.Args[0]
		}
		if name, ok := typ.(*ast.Ident); ok && name.Name == "Reason" {
			text, err := strconv.Unquote(types.ExprString(value))
			require.NoError(t, err, "the reason %s must be a string literal", spec.Names[0])
			reasons = append(reasons, domain.Reason(text))
		}
	}
	return reasons
}
