package main

import (
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"golang.org/x/term"
)

// A flagGroup is a heading in a command's help, and the names of the flags below it.
type flagGroup struct{ title, names string }

var kernelGroup = flagGroup{"Debug files", "kernel kaslr-offset force"}

// flagGroups sorts the flags of the commands that have many. A flag that is not named here comes last.
var flagGroups = map[string][]flagGroup{
	"ksplat explain": {
		kernelGroup,
		{"Source and history", "source good"},
		{"Output", "markdown mail json"},
		{"Stored crashes", "db lock-timeout"},
	},
	"ksplat check": {
		{"What is known", "known update baseline db lock-timeout"},
		{"What fails", "expect notices host"},
		{"Output", "github junit sarif markdown"},
		kernelGroup,
	},
	"ksplat bucket": {
		{"Grouping and output", "by show json html pprof"},
		{"Keeping crashes", "db label fail-on-new notices lock-timeout"},
		{"Stored buckets (see also 'ksplat store')", "list state search set rebuild"},
		kernelGroup,
	},
	"ksplat serve": {
		{"Store and address", "db listen allow-host lock-timeout"},
		{"Uploads and triage", "upload-token-file triage-token-file git max-upload rate"},
		kernelGroup,
	},
	"ksplat run": {
		{"What to run", "entry param user user-arg tree"},
		{"What to check", "sanitizer ubsan leaks taint fail-alloc seeds"},
		{"Output", "symbolize caller-ids trace-uaccess trace-cmp output build-only"},
		{"Compiling", "define include optimize cflag clang instrument no-sanitize init-stack"},
		{"After a report", "fault one-shot panic-on-oops panic-on-warn"},
		{"The machine", "seed memory max-steps init-on-alloc tagging tag-check"},
	},
}

// addCommands adds commands under a heading of the help, in the order given.
func addCommands(parent *cobra.Command, title string, commands ...*cobra.Command) {
	parent.AddGroup(&cobra.Group{ID: title, Title: title})
	for _, cmd := range commands {
		cmd.GroupID = title
	}
	parent.AddCommand(commands...)
}

// writeUsage writes the part of a command's help that follows its description.
func writeUsage(cmd *cobra.Command) error {
	var text strings.Builder
	section := func(title, body string) {
		if body != "" {
			fmt.Fprintf(&text, "%s:\n%s\n\n", title, strings.TrimRight(body, "\n"))
		}
	}
	if cmd.HasParent() {
		section("Usage", "  "+cmd.UseLine())
	} else {
		section("Usage", "  ksplat COMMAND [flags]\n  ksplat [-k PATH]... LOG|DIR...    (short for 'ksplat explain')")
	}
	section("Examples", cmd.Example)
	for _, group := range cmd.Groups() {
		section(group.Title, listCommands(cmd, group.ID))
	}
	section("Commands", listCommands(cmd, ""))

	// Cobra wraps the help's output in a buffer, so it is standard output that tells the width.
	width, _, _ := term.GetSize(int(os.Stdout.Fd())) // 0, for no wrapping, if it is no terminal
	groups := flagGroups[cmd.CommandPath()]
	sets, rest := splitFlags(cmd, groups)
	for i, group := range groups {
		section(group.title, sets[i].FlagUsagesWrapped(width))
	}
	if len(groups) > 0 {
		section("Other flags", rest.FlagUsagesWrapped(width))
	} else {
		section("Flags", rest.FlagUsagesWrapped(width))
	}
	if cmd.HasAvailableSubCommands() {
		fmt.Fprintf(&text, "Run '%s COMMAND --help' for a command's flags and examples.\n", cmd.CommandPath())
	}
	_, err := io.WriteString(cmd.OutOrStderr(), strings.TrimRight(text.String(), "\n")+"\n")
	return err
}

func listCommands(parent *cobra.Command, group string) string {
	var list strings.Builder
	for _, cmd := range parent.Commands() {
		if cmd.GroupID == group && !cmd.Hidden {
			fmt.Fprintf(&list, "  %-*s %s\n", cmd.NamePadding(), cmd.Name(), cmd.Short)
		}
	}
	return list.String()
}

// splitFlags returns the flags of each group, in the group's order, and those of none.
func splitFlags(cmd *cobra.Command, groups []flagGroup) (sets []*pflag.FlagSet, rest *pflag.FlagSet) {
	var grouped []string
	for _, group := range groups {
		set := &pflag.FlagSet{}
		for name := range strings.FieldsSeq(group.names) {
			if flag := cmd.Flag(name); flag != nil {
				set.AddFlag(flag)
				grouped = append(grouped, name)
			}
		}
		sets = append(sets, set)
	}
	rest = &pflag.FlagSet{}
	cmd.Flags().VisitAll(func(flag *pflag.Flag) {
		if !slices.Contains(grouped, flag.Name) {
			rest.AddFlag(flag)
		}
	})
	return sets, rest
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
