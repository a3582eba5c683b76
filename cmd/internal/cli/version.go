package cli

import (
	"cmp"
	"encoding/json"
	"fmt"
	"runtime"
	"runtime/debug"

	"github.com/spf13/cobra"
)

func (a *app) versionCommand(version string) *cobra.Command {
	return &cobra.Command{
		Use: "version", Short: "Show the version", Args: checkArguments,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if info, ok := debug.ReadBuildInfo(); ok {
				version = cmp.Or(version, info.Main.Version)
			}
			build := struct {
				Version  string `json:"version"`
				Go       string `json:"go"`
				Platform string `json:"platform"`
			}{cmp.Or(version, "unknown"), runtime.Version(), runtime.GOOS + "/" + runtime.GOARCH}
			if a.json {
				return json.NewEncoder(cmd.OutOrStdout()).Encode(build)
			}
			_, err := fmt.Fprintf(cmd.OutOrStdout(), "seatledger %s (%s, %s)\n", build.Version, build.Go, build.Platform)
			return err
		},
	}
}
