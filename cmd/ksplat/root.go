package main

import "github.com/spf13/cobra"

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
  ksplat check --known known-bugs.toml logs/
  ksplat bucket --db crashes.db logs/
  ksplat run --symbolize bug.c`,
		Version: version(),
		Args:    usageArgs(noUnknownCommand),
		RunE:    func(cmd *cobra.Command, _ []string) error { return cmd.Help() },

		DisableAutoGenTag:          true,
		SuggestionsMinimumDistance: 2,
		SilenceErrors:              true,
		SilenceUsage:               true,
	}
	root.SetFlagErrorFunc(flagError)
	root.SetHelpCommand(newHelpCommand())
	root.AddCommand(
		newSymbolizeCommand(),
		newParseCommand(),
		newExplainCommand(),
		newCheckCommand(),
		newBucketCommand(),
		newStoreCommand(),
		newServeCommand(),
		newGoldenCommand(),
		newVersionCommand(),
		newManCommand(),
		newCompletionCommand(),
		newRunCommand(),
	)
	return root
}

// newHelpCommand replaces cobra's own, which answers a mistyped command with the general help.
func newHelpCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "help [COMMAND]",
		Short:   "Show a command's help",
		Example: "  ksplat help bucket",
		ValidArgsFunction: func(cmd *cobra.Command, _ []string, _ string) (names []string, _ cobra.ShellCompDirective) {
			for _, command := range cmd.Root().Commands() {
				if command.IsAvailableCommand() {
					names = append(names, command.Name())
				}
			}
			return names, cobra.ShellCompDirectiveNoFileComp
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			topic, _, _ := cmd.Root().Find(args) // it is the root if there is no such command
			if topic == cmd.Root() && len(args) > 0 {
				return usageError(topic, noUnknownCommand(topic, args))
			}
			topic.InitDefaultHelpFlag()
			topic.InitDefaultVersionFlag()
			return topic.Help()
		},
	}
}
