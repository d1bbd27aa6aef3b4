package main

import (
	"regexp"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

func TestEveryCommandHasExamples(t *testing.T) {
	root := newRootCommand()
	root.InitDefaultHelpCmd()
	for _, cmd := range root.Commands() {
		if !strings.Contains(cmd.Example, cmd.CommandPath()) {
			t.Errorf("the help of %q has no example of it", cmd.CommandPath())
		}
	}
}

// A flag that takes no path must not complete file names, and what it offers must be in its help.
func TestFlagsCompleteTheirValues(t *testing.T) {
	takesPath := regexp.MustCompile(`^(PATH|FILE|DIR|LOG\|DIR|DSN|PROGRAM|PROG\.c)$`)
	for _, cmd := range newRootCommand().Commands() {
		cmd.Flags().VisitAll(func(flag *pflag.Flag) {
			if name, _ := pflag.UnquoteUsage(flag); flag.NoOptDefVal != "" || takesPath.MatchString(name) {
				return
			}
			complete, ok := cmd.GetFlagCompletionFunc(flag.Name)
			if !ok {
				t.Errorf("%s --%s completes file names", cmd.Name(), flag.Name)
				return
			}
			values, directive := complete(cmd, nil, "")
			if directive != cobra.ShellCompDirectiveNoFileComp {
				t.Errorf("%s --%s has the directive %d", cmd.Name(), flag.Name, directive)
			}
			for _, value := range values {
				if !strings.Contains(flag.Usage, value) {
					t.Errorf("%s --%s offers %q, which its help lacks", cmd.Name(), flag.Name, value)
				}
			}
		})
	}
}

func TestFlagGroupsNameRealFlagsOnce(t *testing.T) {
	root := newRootCommand()
	for path, groups := range flagGroups {
		cmd, _, _ := root.Find(strings.Fields(path)[1:])
		seen := map[string]bool{}
		for _, group := range groups {
			for name := range strings.FieldsSeq(group.names) {
				if cmd.Flag(name) == nil || seen[name] {
					t.Errorf("%s has no --%s, or has it in two groups", path, name)
				}
				seen[name] = true
			}
		}
	}
}
