package promised

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/internal/testing/testkit"
)

func TestGoNamesAreThosePromised(t *testing.T) {
	const root = "../../.."
	var lines []string
	require.NoError(t, filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && slices.Contains([]string{"internal", "testdata", ".git", "node_modules"}, entry.Name()):
			return fs.SkipDir
		case !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go"):
			return nil
		}
		file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.SkipObjectResolution)
		if err != nil || file.Name.Name == "main" {
			return err
		}
		for _, name := range exported(file) {
			lines = append(lines, strings.TrimPrefix(filepath.ToSlash(filepath.Dir(path)), root+"/")+" "+name)
		}
		return nil
	}))
	slices.Sort(lines)
	testkit.AssertPromised(t, "testdata/go.txt", lines)
}

// exported has a line for each exported name of a file, with its type.
func exported(file *ast.File) (lines []string) {
	ast.FileExports(file)
	ast.Inspect(file, func(node ast.Node) bool {
		switch n := node.(type) {
		case *ast.FuncDecl:
			owner := ""
			if n.Recv != nil {
				owner = strings.TrimPrefix(types.ExprString(n.Recv.List[0].Type), "*") + "."
			}
			if owner == "" || ast.IsExported(owner) {
				lines = append(lines, owner+n.Name.Name+" "+typeText(n.Type))
			}
			return false
		case *ast.ValueSpec:
			for _, name := range n.Names {
				lines = append(lines, name.Name)
			}
			return false
		case *ast.TypeSpec:
			lines = append(lines, declared(n)...)
			return false
		}
		return true
	})
	return lines
}

func declared(spec *ast.TypeSpec) []string {
	name := spec.Name.Name
	fields, isStruct := spec.Type.(*ast.StructType)
	if !isStruct {
		return []string{name + " " + typeText(spec.Type)}
	}
	lines := []string{name + " struct"}
	for _, field := range fields.Fields.List {
		if field.Names == nil {
			lines = append(lines, name+" embeds "+typeText(field.Type))
		}
		for _, fieldName := range field.Names {
			lines = append(lines, name+"."+fieldName.Name+" "+typeText(field.Type))
		}
	}
	return lines
}

// typeText leaves out the names of parameters and results, which no caller depends on.
func typeText(expr ast.Expr) string {
	unname := func(list *ast.FieldList) {
		if list == nil {
			return
		}
		var fields []*ast.Field
		for _, field := range list.List {
			fields = append(fields, slices.Repeat([]*ast.Field{{Type: field.Type}}, max(len(field.Names), 1))...)
		}
		list.List = fields
	}
	ast.Inspect(expr, func(node ast.Node) bool {
		if f, isFunc := node.(*ast.FuncType); isFunc {
			unname(f.Params)
			unname(f.Results)
		}
		return true
	})
	return types.ExprString(expr)
}
