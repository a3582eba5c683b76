package testkit

import (
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// AssertPromised fails the test unless what the product offers is exactly the lines of a file, comments aside.
func AssertPromised(t testing.TB, file string, offered []string) {
	t.Helper()
	text, err := os.ReadFile(file)
	require.NoError(t, err)
	promised := slices.DeleteFunc(strings.Split(string(text), "\n"), func(line string) bool { return line == "" || line[0] == '#' })
	lacking := func(have, want []string) string {
		return strings.Join(slices.DeleteFunc(slices.Clone(want), func(line string) bool { return slices.Contains(have, line) }), "\n")
	}
	if gone := lacking(offered, promised); gone != "" {
		t.Errorf("users' programs rely on these, so they must stay:\n%s", gone)
	}
	if added := lacking(promised, offered); added != "" {
		t.Errorf("to promise these for good, add them to %s:\n%s", file, added)
	}
}
