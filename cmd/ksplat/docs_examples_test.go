package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/ksplat/ksplat/internal/must"
	"github.com/ksplat/ksplat/internal/testenv"
)

// An example is a block of the manual that can be run in a checkout.
type example struct {
	line   int
	setup  string // from a comment just above the block: <!-- setup: COMMAND -->
	source string // the last block of C above, which setup finds as example.c
	steps  []step
}

// A step is a line for the shell. If it starts with "$ ", the lines below it are its output.
type step struct {
	command     string
	showsOutput bool
	output      string
}

var setupComment = regexp.MustCompile(`<!-- setup: (.*) -->\s*$`)

// examplesOf returns the blocks whose inputs are at hand: by a path in the repository, or through a setup.
func examplesOf(page string) (examples []example) {
	source := ""
	for _, at := range codeBlock.FindAllStringIndex(page, -1) {
		block, above := codeBlock.FindStringSubmatch(page[at[0]:at[1]]), page[:at[0]]
		if block[1] == "c" {
			source = block[2]
			continue
		}
		e := example{line: strings.Count(above, "\n") + 1, source: source}
		e.steps = stepsOf(block[2] + strings.ReplaceAll("\n"+block[3], "\n    ", "\n")[1:])
		if setup := setupComment.FindStringSubmatch(above); setup != nil {
			e.setup = setup[1]
		} else if !slices.ContainsFunc(e.steps, readsRepository) {
			continue
		} else if !e.steps[0].showsOutput {
			// The lines of a mere list stand alone, and the others name the reader's own files.
			e.steps = slices.DeleteFunc(e.steps, func(s step) bool { return !readsRepository(s) })
		}
		examples = append(examples, e)
	}
	return examples
}

func stepsOf(block string) (steps []step) {
	isTranscript := strings.HasPrefix(block, "$ ")
	for line := range strings.Lines(strings.ReplaceAll(block, "\\\n", "")) {
		if command, ok := strings.CutPrefix(line, "$ "); ok || !isTranscript {
			steps = append(steps, step{command: command, showsOutput: isTranscript})
		} else {
			steps[len(steps)-1].output += line
		}
	}
	return steps
}

// readsRepository looks only at a path's first folder, so that a file that has moved fails the test.
func readsRepository(s step) bool {
	return slices.ContainsFunc(slices.Concat(callsIn(s.command)...), func(arg string) bool {
		top, _, isPath := strings.Cut(strings.TrimPrefix(arg, "./"), "/")
		_, err := os.Stat(filepath.Join(filepath.Dir(readme), top))
		return isPath && top != "" && err == nil
	})
}

// shows reports whether output is as the manual shows it, where "..." stands for lines or for
// a part of one, and the kernel's time stamps may be left out.
func shows(shown, output string) bool {
	pattern := `\A`
	for line := range strings.Lines(strings.TrimRight(shown, "\n")) {
		line = strings.TrimRight(line, " \n")
		if strings.TrimSpace(line) == "..." {
			pattern += `(?:.*\n)*`
		} else {
			pattern += `(?:\[ *\d+\.\d+\] ?)?` + strings.ReplaceAll(regexp.QuoteMeta(line), `\.\.\.`, ".*") + ` *\n`
		}
	}
	return regexp.MustCompile(pattern + `\n*\z`).MatchString(output)
}

// run works in a folder of links to the checkout's own, so that what a command writes stays out of it.
func (e example) run(t *testing.T) {
	dir := t.TempDir()
	checkout, err := filepath.Abs(filepath.Dir(readme))
	must.OK(t, err)
	entries, err := os.ReadDir(checkout)
	must.OK(t, err)
	for _, entry := range entries {
		if entry.IsDir() {
			must.OK(t, os.Symlink(filepath.Join(checkout, entry.Name()), filepath.Join(dir, entry.Name())))
		}
	}
	must.Write(t, filepath.Join(dir, "example.c"), []byte(e.source))
	shell := func(command string) (string, int) {
		// The test binary is ksplat, so there is nothing for the go command to build.
		cmd := exec.Command(testenv.Tool(t, "sh"), "-c", "go() { :; }\n"+command)
		cmd.Dir, cmd.Env = dir, append(os.Environ(), "HOME="+dir, "DEBUGINFOD_URLS=")
		output, _ := cmd.CombinedOutput()
		return string(output), cmd.ProcessState.ExitCode()
	}
	if output, status := shell(`ln -s "$(command -v ksplat)" ksplat` + "\n" + e.setup); status != 0 {
		t.Fatalf("the setup fails:\n%s", output)
	}
	for _, s := range e.steps {
		if slices.ContainsFunc(slices.Concat(callsIn(s.command)...), isCSource) {
			testenv.Clang(t)
		}
		output, status := shell(s.command)
		if status != 0 && status != exitFinding {
			t.Fatalf("%sends with status %d:\n%s", s.command, status, output)
		}
		if s.showsOutput && !shows(s.output, output) {
			t.Errorf("%sprints:\n%s\nbut the manual shows:\n%s", s.command, output, s.output)
		}
	}
}

func isCSource(arg string) bool { return strings.HasSuffix(arg, ".c") }

func TestManualShowsRealOutput(t *testing.T) {
	count := 0
	for _, page := range append(manualPages(t), readme) {
		for _, e := range examplesOf(must.ReadText(t, page)) {
			count++
			t.Run(fmt.Sprintf("%s:%d", filepath.Base(page), e.line), e.run)
		}
	}
	if count == 0 {
		t.Error("found no example to run")
	}
}

func TestShownOutputIsComparedWhole(t *testing.T) {
	const output = "[    0.10] one\ntwo (2)\nthree\n"
	for shown, want := range map[string]bool{
		"one\ntwo (2)\nthree\n": true, "...\ntwo ...\n...\n": true, "one\n...\n": true,
		"one\nthree\n": false, "two (2)\nthree\n": false, "one\ntwo (2)\n": false, "...\ntwo\n...\n": false, "": false,
	} {
		if got := shows(shown, output); got != want {
			t.Errorf("shows(%q) = %t", shown, got)
		}
	}
}
