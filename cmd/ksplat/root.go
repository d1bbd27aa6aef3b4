package main

import (
	"fmt"
	"os"

	"github.com/spf13/cobra"
)

func newRootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "ksplat",
		Short: "Symbolize, parse and bucket Linux kernel crash reports",
		Long: `Symbolize, parse and bucket Linux kernel crash reports, and make such reports
from C on an emulated kernel.

Exit status: 0 done; 1 a finding that the command exists to flag; 2 wrong usage,
or input that could not be read.`,
		Example: `  dmesg | ksplat symbolize -k vmlinux
  ksplat explain -k vmlinux console.log
  ksplat bucket --db crashes.db --fail-on-new logs/
  ksplat run --symbolize bug.c`,
		Version: version(),
		Args:    usageArgs(noUnknownCommand),
		RunE:    func(cmd *cobra.Command, _ []string) error { return cmd.Help() },

		DisableAutoGenTag:          true,
		SuggestionsMinimumDistance: 2,
		SilenceErrors:              true,
		SilenceUsage:               true,
	}
	root.SetFlagErrorFunc(usageError)
	root.AddCommand(
		newSymbolizeCommand(),
		newParseCommand(),
		newExplainCommand(),
		newBucketCommand(),
		newServeCommand(),
		newGoldenCommand(),
		newVersionCommand(),
		newManCommand(),
		newRunCommand(),
	)
	return root
}

func noUnknownCommand(root *cobra.Command, args []string) error {
	if len(args) == 0 {
		return nil
	}
	if near := root.SuggestionsFor(args[0]); len(near) > 0 {
		return fmt.Errorf("unknown command %q; did you mean %q?", args[0], near[0])
	}
	if _, err := os.Stat(args[0]); err == nil {
		return fmt.Errorf("a command must come first, as in: ksplat symbolize %s", args[0])
	}
	return fmt.Errorf("unknown command %q", args[0])
}

// usageArgs makes a check of a command's arguments say where to read about them.
func usageArgs(check cobra.PositionalArgs) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if err := check(cmd, args); err != nil {
			return usageError(cmd, err)
		}
		return nil
	}
}

// usageError adds the way to the right usage to a complaint about a call.
func usageError(cmd *cobra.Command, err error) error {
	return fmt.Errorf("%w\nRun '%s --help' for usage and examples", err, cmd.CommandPath())
}
