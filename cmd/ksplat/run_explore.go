package main

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/ksplat/ksplat/golden/explore"
	"github.com/ksplat/ksplat/internal/termtext"
	"github.com/ksplat/ksplat/runtime"
)

// explore is --seeds and --fail-alloc each.
func (r *runCommand) explore(cmd *cobra.Command, args []string, guest *runtime.Guest, elf []byte) error {
	symbolizer := newGuestSymbolizer(cmd, elf)
	defer symbolizer.Close()
	explorer := explore.Explorer{Guest: guest, Options: r.Run, Symbolizer: symbolizer}
	var result explore.Result
	var err error
	tried := "seed"
	if r.FailEach {
		tried = "allocation"
		result, err = explorer.FailEach(cmd.Context())
	} else {
		result, err = explorer.Seeds(cmd.Context(), r.seeds)
	}
	if err != nil {
		return err
	}

	var out strings.Builder
	fmt.Fprintf(&out, "%s tried, %s\n", quantity(int(result.Tried), tried), quantity(len(result.Findings), "finding"))
	for _, finding := range result.Findings {
		out.WriteString("\n" + finding.Title)
		if finding.File != "" {
			fmt.Fprintf(&out, ", at %s:%d", finding.File, finding.Line)
		}
		fmt.Fprintf(&out, " (%s)\n    %s\n", quantity(finding.Runs, "run"), repeatCommand(cmd, args, finding.Options))
	}
	if _, err := fmt.Fprint(cmd.OutOrStdout(), termtext.EscapeLines(out.String())); err != nil {
		return err
	}
	if len(result.Findings) > 0 {
		return errFinding
	}
	return nil
}

func quantity(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return strconv.Itoa(n) + " " + noun
}

// repeatCommand returns this command's line for one of its runs.
func repeatCommand(cmd *cobra.Command, args []string, run runtime.Options) string {
	words := strings.Fields(cmd.CommandPath())
	cmd.Flags().Visit(func(flag *pflag.Flag) {
		values := []string{flag.Value.String()}
		if list, ok := flag.Value.(pflag.SliceValue); ok {
			values = list.GetSlice()
		}
		for _, value := range values {
			switch {
			case flag.Name == "seeds" || flag.Name == "seed" || flag.Name == "fail-alloc":
			case flag.Value.Type() != "bool":
				words = append(words, "--"+flag.Name, value)
			case value == "true":
				words = append(words, "--"+flag.Name)
			}
		}
	})
	if run.Seed != 0 || cmd.Flags().Changed("seeds") {
		words = append(words, "--seed", strconv.FormatUint(run.Seed, 10))
	}
	if run.FailAlloc != 0 {
		words = append(words, "--fail-alloc", strconv.FormatUint(run.FailAlloc, 10))
	}
	words = append(words, args...)
	plain := regexp.MustCompile(`^[\w@%+=:,./-]+$`)
	for i, word := range words {
		if !plain.MatchString(word) {
			words[i] = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
		}
	}
	return strings.Join(words, " ")
}
