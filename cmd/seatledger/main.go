// Seatledger is a licensing server that keeps every change as an event.
// This package holds its flags and wiring.
package main

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"strings"
	"syscall"
	_ "time/tzdata" // reports name time zones, and not every machine has their rules

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// After the first signal a second one ends the process at once.
	context.AfterFunc(ctx, stop)
	err := newRoot().ExecuteContext(ctx)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "seatledger:", err)
		os.Exit(1)
	}
}

func newRoot() *cobra.Command {
	s := &settings{}
	root := &cobra.Command{
		Use:   "seatledger",
		Short: "A licensing server that keeps every change as an event",
		Long: "A licensing server that keeps every change as an event.\n\n" +
			"Every flag has a variable: --data-dir is SEATLEDGER_DATA_DIR, and so on.",
		SilenceUsage: true, SilenceErrors: true,
		PersistentPreRunE: func(cmd *cobra.Command, _ []string) error { return readVariables(cmd.Flags()) },
	}
	s.addFlags(root.PersistentFlags())
	root.AddCommand(serveCommand(s))
	return root
}

// readVariables gives each flag that was not set the value of its SEATLEDGER_* variable.
func readVariables(flags *pflag.FlagSet) (err error) {
	flags.VisitAll(func(f *pflag.Flag) {
		name := "SEATLEDGER_" + strings.ToUpper(strings.ReplaceAll(f.Name, "-", "_"))
		if value := os.Getenv(name); value != "" && !f.Changed && err == nil {
			if bad := flags.Set(f.Name, value); bad != nil {
				err = fmt.Errorf("%s: %w", name, bad)
			}
		}
	})
	return err
}
