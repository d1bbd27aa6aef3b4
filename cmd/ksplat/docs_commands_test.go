package main

import (
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/ksplat/ksplat/internal/must"
)

var (
	// codeBlock matches a fenced block, with its language and its text, or an indented one.
	codeBlock = regexp.MustCompile("(?m)^```(\\w*)\n((?s:.*?))^```\n|^\n((?:    .*\n)+)")
	codeSpan  = regexp.MustCompile("`([^`]+)`")
	shellWord = regexp.MustCompile(`#.*|\d?[|&;<>()]+|(?:'[^']*'|"[^"]*"|[^\s|&;<>()'"])+`)
	operator  = regexp.MustCompile(`^\d?[|&;<>()]|^#`)
)

// callsIn returns the arguments of each call of ksplat in a line for the shell.
func callsIn(line string) (calls [][]string) {
	words := shellWord.FindAllString(line, -1)
	for i, word := range words {
		before := "$"
		if i > 0 {
			before = words[i-1]
		}
		isCommand := slices.Contains([]string{"$", "|", "||", "&&", ";", "<(", "(", "do", "then", "sudo"}, before)
		if !isCommand || (word != "ksplat" && word != "./ksplat") {
			continue
		}
		args := []string{}
		for _, arg := range words[i+1:] {
			if operator.MatchString(arg) {
				break
			}
			args = append(args, strings.NewReplacer(`'`, "", `"`, "").Replace(arg))
		}
		calls = append(calls, args)
	}
	return calls
}

// parseCall does all that ksplat does with its arguments before a command runs.
// A sketch, such as "ksplat run --tree" in a sentence, need only have real names.
func parseCall(args []string, isSketch bool) error {
	root := newRootCommand()
	root.SetIn(strings.NewReader(""))
	args = withDefaultCommand(root, args)
	if err := checkDashes(root, args); err != nil {
		return err
	}
	cmd, args, err := root.Find(args)
	if err != nil {
		return err
	}
	cmd.InitDefaultHelpFlag()
	cmd.InitDefaultVersionFlag()
	flags := cmd.Flags()
	if isSketch {
		err = flags.ParseAll(args, func(*pflag.Flag, string) error { return nil })
		if _, lacksValue := errors.AsType[*pflag.ValueRequiredError](err); lacksValue {
			err = nil
		}
	} else {
		err = errors.Join(flags.Parse(args), cmd.ValidateFlagGroups(), cmd.ValidateArgs(flags.Args()))
	}
	if name := flags.Arg(0); cmd.HasSubCommands() && name != strings.ToUpper(name) {
		return fmt.Errorf("%s has no command %q", cmd.CommandPath(), name)
	}
	return err
}

// checkCalls returns the number of calls in some lines.
func checkCalls(t *testing.T, where, lines string, isSketch bool) (count int) {
	t.Helper()
	for line := range strings.Lines(strings.ReplaceAll(lines, "\\\n", "")) {
		for _, args := range callsIn(line) {
			count++
			hasVariable := strings.Contains(strings.Join(args, " "), "$")
			if err := parseCall(args, isSketch || hasVariable); err != nil {
				t.Errorf("%s: ksplat %s: %v", where, strings.Join(args, " "), err)
			}
		}
	}
	return count
}

func TestManualHasRealCommands(t *testing.T) {
	inBlocks, inSentences := 0, 0
	for _, page := range append(manualPages(t), readme) {
		text, name := must.ReadText(t, page), filepath.Base(page)
		for _, block := range codeBlock.FindAllStringSubmatch(text, -1) {
			inBlocks += checkCalls(t, name, block[2]+block[3], false)
		}
		for _, span := range codeSpan.FindAllStringSubmatch(codeBlock.ReplaceAllString(text, ""), -1) {
			// A table escapes its bars, and a span may be wrapped.
			inSentences += checkCalls(t, name, strings.NewReplacer(`\|`, "|", "\n", " ").Replace(span[1]), true)
		}
	}
	if inBlocks == 0 || inSentences == 0 {
		t.Errorf("found %d commands in blocks and %d in sentences", inBlocks, inSentences)
	}
}

func TestHelpHasRealCommands(t *testing.T) {
	var check func(cmd *cobra.Command)
	check = func(cmd *cobra.Command) {
		checkCalls(t, "the help of "+cmd.CommandPath(), cmd.Example, false)
		for _, below := range cmd.Commands() {
			check(below)
		}
	}
	check(newRootCommand())
}

func TestCallsAreFoundInAShellLine(t *testing.T) {
	got := callsIn(`$ go build ./cmd/ksplat && ./ksplat parse --ignore 'a | b' x 2>&1 | ksplat -k k >out # ksplat no`)
	if diff := cmp.Diff([][]string{{"parse", "--ignore", "a | b", "x"}, {"-k", "k"}}, got); diff != "" {
		t.Error(diff)
	}
}

func TestWrongCallsAreNoticed(t *testing.T) {
	for call, isSketch := range map[string]bool{
		"symbolise": true, "store lst": true, "run --jason": true, "symbolize -kernel vmlinux": true,
		"run --seed many": false, "run --tree": false, "explain --json --mail": false,
	} {
		if parseCall(strings.Fields(call), isSketch) == nil {
			t.Errorf("ksplat %s passes", call)
		}
	}
}
