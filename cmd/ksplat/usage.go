package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// usageError adds the way to the right usage to a complaint about a call.
func usageError(cmd *cobra.Command, err error) error {
	return fmt.Errorf("%w\nRun '%s --help' for usage and examples", err, cmd.CommandPath())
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

func noUnknownCommand(root *cobra.Command, args []string) error {
	if len(args) == 0 {
		return nil
	}
	if strings.HasSuffix(args[0], ".c") {
		return fmt.Errorf("a command must come first, as in: ksplat run %s", args[0])
	}
	if near := root.SuggestionsFor(args[0]); len(near) > 0 {
		return fmt.Errorf("unknown command %q; did you mean %q?", args[0], near[0])
	}
	return fmt.Errorf("unknown command %q", args[0])
}

// flagError adds to an unknown flag the one that was likely meant, or the commands that have it.
func flagError(cmd *cobra.Command, err error) error {
	unknown, ok := errors.AsType[*pflag.NotExistError](err)
	if !ok {
		return usageError(cmd, err)
	}
	name, short := unknown.GetSpecifiedName(), unknown.GetSpecifiedShortnames() != ""
	var owners []string
	for _, other := range cmd.Root().Commands() {
		hasShort := short && len(name) == 1 && other.Flags().ShorthandLookup(name) != nil
		hasLong := !short && other.Flags().Lookup(name) != nil
		if hasShort || hasLong {
			owners = append(owners, other.Name())
		}
	}
	if len(owners) > 0 {
		slices.Sort(owners)
		err = fmt.Errorf("%w; it belongs to: %s", err, strings.Join(owners, ", "))
	} else if near := nearestFlag(cmd.Flags(), name); near != "" && !short {
		err = fmt.Errorf("%w; did you mean --%s?", err, near)
	}
	return usageError(cmd, err)
}

// nearestFlag lends the flags to cobra as commands, for which it has suggestions.
func nearestFlag(flags *pflag.FlagSet, name string) string {
	var names cobra.Command
	flags.VisitAll(func(flag *pflag.Flag) {
		names.AddCommand(&cobra.Command{Use: flag.Name, Run: func(*cobra.Command, []string) {}})
	})
	for names.SuggestionsMinimumDistance = range min(3, len(name)/2+1) {
		if near := names.SuggestionsFor(name); len(near) > 0 {
			return near[0]
		}
	}
	return ""
}

// checkDashes refuses a long flag with one dash, as syzkaller's and Go's tools spell
// them. Else "-kernel vmlinux" would pass for "-k ernel", and "-output" would write "utput".
func checkDashes(root *cobra.Command, args []string) error {
	cmd, args, err := root.Find(args)
	if err != nil {
		return nil // running the command reports it
	}
	if len(args) > 0 && strings.HasPrefix(args[0], cobra.ShellCompRequestCmd) {
		return nil // the shell asks about a line that is still being typed
	}
	if end := slices.Index(args, "--"); end >= 0 {
		args = args[:end]
	}
	cmd.InitDefaultHelpFlag()
	cmd.InitDefaultVersionFlag()
	flags := cmd.Flags()
	for i := 0; i < len(args); i++ {
		word, isFlag := strings.CutPrefix(args[i], "-")
		if !isFlag {
			continue
		}
		if name, _, _ := strings.Cut(word, "="); flags.Lookup(name) != nil {
			return usageError(cmd, fmt.Errorf("-%s needs two dashes: --%s", name, name))
		}
		flag := flags.Lookup(strings.TrimPrefix(word, "-"))
		if len(word) == 1 {
			flag = flags.ShorthandLookup(word)
		}
		if flag != nil && flag.NoOptDefVal == "" {
			i++ // its value may look like a flag
		}
	}
	return nil
}
