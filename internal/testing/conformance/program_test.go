//go:build sdk && unix

package conformance

import (
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// program is a command line, with its folder and the variables that it adds to the test's own.
type program struct {
	args, env []string
	dir       string
}

func (p program) with(variables ...string) program {
	p.env = slices.Concat(p.env, variables)
	return p
}

// command leaves out the developer's proxies, so that every call stays on loopback.
func (p program) command(more ...string) *exec.Cmd {
	args := slices.Concat(p.args, more)
	cmd := exec.Command(args[0], args[1:]...)
	inherited := slices.DeleteFunc(os.Environ(), func(variable string) bool {
		name, _, _ := strings.Cut(variable, "=")
		return strings.HasSuffix(strings.ToUpper(name), "_PROXY")
	})
	cmd.Dir, cmd.Env = p.dir, append(inherited, p.env...)
	return cmd
}

// must runs a command that has to succeed.
func (p program) must(t *testing.T, more ...string) {
	t.Helper()
	output, err := p.command(more...).CombinedOutput()
	require.NoError(t, err, "%v %v\n%s", p.args, more, output)
}
