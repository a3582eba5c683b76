package cli

import (
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// scoped is the annotation of a flag whose variable has the command in its name.
// Otherwise a SEATLEDGER_SECRET that was exported for some client would become
// the new secret at every rotation, and a SEATLEDGER_KEY would filter every list.
const scoped = "scoped"

// standIns is the annotation that names the flags which can be given in place of a required one.
const standIns = "stand-ins"

// ReadVariables gives each flag that was not set the value of its variable.
// It must run before cobra looks for required flags, as PersistentPreRunE does.
func ReadVariables(cmd *cobra.Command, _ []string) (err error) {
	cmd.Flags().VisitAll(func(f *pflag.Flag) {
		if f.Changed || f.Name == "help" || err != nil {
			return
		}
		for _, name := range Variables(cmd, f) {
			if value := os.Getenv(name); value != "" {
				if bad := cmd.Flags().Set(f.Name, value); bad != nil {
					err = fmt.Errorf("%s: %w", name, bad)
				}
				return
			}
		}
	})
	cmd.Flags().VisitAll(func(f *pflag.Flag) {
		if slices.ContainsFunc(f.Annotations[standIns], cmd.Flags().Changed) {
			delete(f.Annotations, cobra.BashCompOneRequiredFlag)
		}
	})
	return err
}

// Variables names those that can set a command's flag. The first that has a value wins.
func Variables(cmd *cobra.Command, f *pflag.Flag) []string {
	names := []string{variable(cmd.CommandPath(), f.Name)}
	if f.Annotations[scoped] == nil {
		names = append(names, variable(cmd.Root().Name(), f.Name))
	}
	return names
}

func variable(scope, flag string) string {
	return strings.ToUpper(strings.NewReplacer("-", "_", " ", "_").Replace(scope + " " + flag))
}
