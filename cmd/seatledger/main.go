// Seatledger is a licensing server that keeps every change as an event.
// This package holds its flags and wiring.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"
	_ "time/tzdata" // reports name time zones, and not every machine has their rules

	"github.com/spf13/cobra"

	"github.com/seatledger/seatledger/cmd/internal/cli"
)

// version is set by the linker.
var version string

func main() {
	// By default a closed pipe, as after "| head", would end the process before it had stopped its PostgreSQL.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// After the first signal a second one ends the process at once.
	context.AfterFunc(ctx, stop)
	err := newRoot().ExecuteContext(ctx)
	stop()
	if err == nil {
		return
	}
	if write, ok := errors.AsType[*os.PathError](err); !ok || !errors.Is(write, syscall.EPIPE) {
		fmt.Fprintln(os.Stderr, "seatledger:", err)
	}
	os.Exit(1)
}

func newRoot() *cobra.Command {
	s := &settings{}
	root := &cobra.Command{
		Use:   "seatledger",
		Short: "A licensing server that keeps every change as an event",
		Long: "A licensing server that keeps every change as an event.\n\n" +
			"Every flag has a variable that names its command, as in SEATLEDGER_LICENSE_ISSUE_MAX_SEATS.\n" +
			"For a setting the command can be left out: SEATLEDGER_DATA_DIR, SEATLEDGER_TENANT, SEATLEDGER_LISTEN.",
		SilenceUsage: true, SilenceErrors: true,
		PersistentPreRunE: cli.ReadVariables,
	}
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return fmt.Errorf("%w; see: %s --help", err, cmd.CommandPath())
	})
	s.addFlags(root.PersistentFlags())
	root.AddCommand(serveCommand(s))
	cli.AddCommands(root, s.openDatabase, version)
	return root
}
