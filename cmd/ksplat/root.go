package main

import (
	"fmt"

	"github.com/spf13/cobra"
)

func newRootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:           "ksplat",
		Short:         "Symbolize, parse and bucket Linux kernel crash reports",
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetFlagErrorFunc(usageError)
	root.AddCommand(
		newSymbolizeCommand(),
		newParseCommand(),
		newBucketCommand(),
		newServeCommand(),
	)
	return root
}

// usageError adds the way to the right usage to a complaint about a call.
func usageError(cmd *cobra.Command, err error) error {
	return fmt.Errorf("%w\nRun '%s --help' for usage and examples", err, cmd.CommandPath())
}
