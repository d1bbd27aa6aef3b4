package main

import (
	"errors"
	"os"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/cobra/doc"
	"github.com/spf13/pflag"
)

func newManCommand() *cobra.Command {
	return &cobra.Command{
		Use:               "man DIR",
		Short:             "Write a man page for each command into a folder",
		Example:           "  ksplat man ~/.local/share/man/man1 && man ksplat-symbolize",
		ValidArgsFunction: cobra.FixedCompletions(nil, cobra.ShellCompDirectiveFilterDirs),
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) != 1 {
				return usageError(cmd, errors.New("name one folder to write the pages into"))
			}
			if err := os.MkdirAll(args[0], 0o755); err != nil {
				return fileError(args[0], err)
			}
			prepareForMan(cmd.Root())
			header := &doc.GenManHeader{Section: "1", Source: "ksplat", Manual: "ksplat " + version()}
			return doc.GenManTree(cmd.Root(), header, args[0])
		},
	}
}

// prepareForMan rewrites help for cobra's generator, which reads it as Markdown, and
// which shows a flag's default where --help has the name of its value.
func prepareForMan(cmd *cobra.Command) {
	for _, command := range cmd.Commands() {
		prepareForMan(command)
	}
	for _, group := range cmd.Groups() {
		cmd.Long += "\n\n" + group.Title + ":\n\n" + listCommands(cmd, group.ID)
	}
	if ungrouped := listCommands(cmd, ""); ungrouped != "" {
		cmd.Long += "\n\nCommands:\n\n" + ungrouped
	}
	cmd.Long = strings.ReplaceAll(cmd.Long, "\n  ", "\n    ")
	cmd.Flags().VisitAll(func(flag *pflag.Flag) {
		if flag.NoOptDefVal != "" {
			return
		}
		name, usage := pflag.UnquoteUsage(flag)
		if flag.DefValue != "" && flag.DefValue != "[]" {
			usage += " (default " + flag.DefValue + ")"
		}
		flag.Usage, flag.DefValue = usage, name
	})
}
