package protocols_test

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/internal/protocols"
)

// protocolConstants reads the source of package domain, since Go cannot list a type's constants at run time.
func protocolConstants(t *testing.T) (ids []string) {
	paths, err := filepath.Glob("../../domain/*.go")
	require.NoError(t, err)
	for _, path := range paths {
		if strings.HasSuffix(path, "_test.go") {
			continue
		}
		file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.SkipObjectResolution)
		require.NoError(t, err)
		ast.Inspect(file, func(node ast.Node) bool {
			if spec, ok := node.(*ast.ValueSpec); ok && spec.Type != nil && types.ExprString(spec.Type) == "Protocol" {
				for _, value := range spec.Values {
					id, err := strconv.Unquote(types.ExprString(value))
					require.NoError(t, err, "%s is not a string literal", spec.Names)
					ids = append(ids, id)
				}
			}
			return true
		})
	}
	return ids
}

func TestEveryProtocolConstantHasOneRow(t *testing.T) {
	rows := protocols.Where[string](func(*protocols.Traits) bool { return true })
	require.ElementsMatch(t, protocolConstants(t), rows)
}

func TestRowsAreComplete(t *testing.T) {
	for row := range protocols.All() {
		require.Equal(t, row.IsProductAPI() || row.HasCredentials(), row.Name != "", "%s: name", row.ID)
		require.Equal(t, row.IsProductAPI(), row.API.Summary != "", "%s: summary of the API", row.ID)
		require.Equal(t, row.HasCredentials(), row.Credential.Summary != "", "%s: summary of the credential", row.ID)
		for _, key := range row.Credential.Keys {
			require.NotZero(t, key.Field, row.ID)
			require.NotZero(t, key.Storage, row.ID)
		}
	}
}

// The order reaches stored settings, error messages and pages.
func TestListsKeepTheirOrder(t *testing.T) {
	type list = []domain.Protocol
	require.Equal(t, list{"kiwicodes", "ipek", "kodester", "licentra", "chiave", "native", "portal"}, domain.ProductAPIs())
	require.Equal(t, list{"native", "kiwicodes", "ipek", "kodester", "licentra", "chiave", "stripe"}, domain.CredentialKinds())
	require.Equal(t, list{"kiwicodes", "ipek", "kodester", "licentra"}, domain.DefaultProductSettings().APIs)
}

func TestAnUnknownProtocolHasNoTraits(t *testing.T) {
	require.Zero(t, *protocols.Lookup(""))
	require.Zero(t, *protocols.Lookup("Native"))
}

func TestLookupsDoNotAllocate(t *testing.T) {
	settings := domain.ProductSettings{APIs: domain.ProductAPIs()}
	credential := domain.Credential{Grant: domain.Grant{Kind: domain.Kiwicodes}, Keys: domain.Keys{Public: "public"}}
	var right bool
	allocations := testing.AllocsPerRun(100, func() {
		right = protocols.Lookup(domain.Native).API.Heartbeats && !protocols.Lookup("unknown").API.Heartbeats &&
			settings.Serves(domain.Native) && settings.ByKeyAlone() && credential.Handle() == "public"
	})
	require.True(t, right)
	require.Zero(t, allocations)
}

func TestInWords(t *testing.T) {
	for want, ids := range map[string][]string{"": nil, "a": {"a"}, "a or b": {"a", "b"}, "a, b or c": {"a", "b", "c"}} {
		require.Equal(t, want, protocols.InWords(ids, "or"))
	}
}
