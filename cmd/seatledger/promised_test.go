package main

import (
	"cmp"
	"os"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/cmd/internal/cli"
	"github.com/seatledger/seatledger/internal/testing/testkit"
)

func everyCommand(cmd *cobra.Command) []*cobra.Command {
	all := []*cobra.Command{cmd}
	for _, child := range cmd.Commands() {
		all = append(all, everyCommand(child)...)
	}
	return all
}

// offered has a line for each command with its arguments, and one for each flag with its type and shortest variable.
func offered() (lines []string) {
	for _, cmd := range everyCommand(newRoot()) {
		lines = append(lines, cmd.CommandPath()+strings.TrimPrefix(cmd.Use, cmd.Name()))
		cmd.LocalFlags().VisitAll(func(f *pflag.Flag) {
			variables := cli.Variables(cmd, f)
			words := []string{cmd.CommandPath(), "--" + f.Name, f.Value.Type(), variables[len(variables)-1]}
			if f.Annotations[cobra.BashCompOneRequiredFlag] != nil {
				words = append(words, "required")
			}
			lines = append(lines, strings.Join(words, " "))
		})
	}
	return lines
}

func TestCommandsAndFlagsAreThosePromised(t *testing.T) {
	t.Parallel()
	testkit.AssertPromised(t, "testdata/promised.txt", offered())
}

func TestEveryVariableSetsItsFlag(t *testing.T) {
	for _, variable := range os.Environ() {
		if name, _, _ := strings.Cut(variable, "="); strings.HasPrefix(name, "SEATLEDGER_") {
			t.Setenv(name, "")
		}
	}
	samples := map[string]string{"bool": "true", "meter": "renders=1"}
	flagOf := map[string]string{}
	for _, cmd := range everyCommand(newRoot()) {
		require.NoError(t, cmd.ParseFlags(nil)) // adds the inherited flags
		cmd.Flags().VisitAll(func(f *pflag.Flag) {
			for _, name := range cli.Variables(cmd, f) {
				flagOf[name] = cmp.Or(flagOf[name], f.Name)
				assert.Equal(t, flagOf[name], f.Name, "%s stands for two flags", name)

				t.Setenv(name, cmp.Or(samples[f.Value.Type()], "1"))
				require.NoError(t, cmd.Root().PersistentPreRunE(cmd, nil))
				assert.True(t, f.Changed, "%s does not set --%s", name, f.Name)
				t.Setenv(name, "")
				f.Changed = false
			}
		})
	}
	assert.Equal(t, "max-seats", flagOf["SEATLEDGER_LICENSE_ISSUE_MAX_SEATS"])
}
