package main

import (
	"bufio"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"
)

// defaultCommand is the one that runs when logs are given with no command.
const defaultCommand = "explain"

func newRootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "ksplat",
		Short: "Explain, symbolize and bucket Linux kernel crash reports",
		Long: `Explain, symbolize and bucket Linux kernel crash reports, and make such reports
from C on an emulated kernel. Logs that are named or piped in with no command
are explained.

Exit status: 0 done; 1 a finding that the command exists to flag; 2 wrong usage,
or input that could not be read.`,
		Example: `  sudo dmesg | ksplat
  ksplat -k vmlinux console.log
  dmesg | ksplat symbolize -k vmlinux
  ksplat check --known known-bugs.toml logs/
  ksplat bucket --db crashes.db logs/
  ksplat run --symbolize bug.c`,
		Version:           version(),
		Args:              usageArgs(noUnknownCommand),
		ValidArgsFunction: cobra.FixedCompletions(nil, cobra.ShellCompDirectiveDefault), // logs, beside the commands
		RunE:              func(cmd *cobra.Command, _ []string) error { return cmd.Help() },

		DisableAutoGenTag:          true,
		SuggestionsMinimumDistance: 2,
		SilenceErrors:              true,
		SilenceUsage:               true,
	}
	root.SetFlagErrorFunc(flagError)
	root.SetUsageFunc(writeUsage)
	cobra.EnableCommandSorting = false
	addCommands(root, "Read a crash", newExplainCommand(), newSymbolizeCommand(), newParseCommand())
	addCommands(root, "Watch many machines or a CI",
		newCheckCommand(), newBucketCommand(), newStoreCommand(), newServeCommand())
	addCommands(root, "Test kernel C on an emulator", newRunCommand(), newGoldenCommand())
	const about = "About ksplat"
	addCommands(root, about, newVersionCommand(), newManCommand(), newCompletionCommand())
	root.SetHelpCommand(newHelpCommand())
	root.SetHelpCommandGroupID(about)
	return root
}

// withDefaultCommand puts the default command before arguments that have none, and are meant for it.
func withDefaultCommand(root *cobra.Command, args []string) []string {
	root.InitDefaultHelpCmd()
	if cmd, _, _ := root.Find(args); cmd != root {
		return args
	}
	var isMeant bool
	switch {
	case len(args) == 0:
		isMeant = hasInput(root)
	case args[0] != stdinName && strings.HasPrefix(args[0], "-"):
		isMeant = !isRootFlag(args[0])
	default:
		isMeant = mayBeLog(args[0])
	}
	if isMeant {
		return append([]string{defaultCommand}, args...)
	}
	return args
}

// mayBeLog tells a log's name from a mistyped command, which has no dot or slash, and from a guest's source.
func mayBeLog(word string) bool {
	_, err := os.Stat(word)
	isPath := err == nil || word == stdinName || strings.ContainsAny(word, `./\`)
	return isPath && !strings.HasSuffix(word, ".c")
}

// isRootFlag takes one dash or two, so that checkDashes can mend the wrong number.
func isRootFlag(word string) bool {
	return slices.Contains([]string{"h", "help", "v", "version"}, strings.TrimLeft(word, "-"))
}

// hasInput reports whether something is piped or redirected in. It waits for a pipe's first byte.
func hasInput(root *cobra.Command) bool {
	in := root.InOrStdin()
	if isTerminal(in) {
		return false
	}
	if regularFile(in) != nil {
		return true
	}
	buffered := bufio.NewReader(in)
	_, err := buffered.Peek(1)
	root.SetIn(buffered)
	return err == nil
}
