package main

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/spf13/cobra"
	"golang.org/x/term"
)

// stdinName stands for standard input, in arguments and in results.
const stdinName = "-"

// logNames returns the logs that a command's arguments name.
func logNames(cmd *cobra.Command, args []string) []string {
	if len(args) > 0 {
		return args
	}
	if in, ok := cmd.InOrStdin().(*os.File); ok && term.IsTerminal(int(in.Fd())) {
		fmt.Fprintln(cmd.ErrOrStderr(), "ksplat: no log named, so reading the terminal: paste one, then press Ctrl-D")
	}
	return []string{stdinName}
}

// readLog opens one log and hands it to read. An error names the log.
func readLog(cmd *cobra.Command, name string, read func(io.Reader) error) error {
	if name == stdinName {
		if err := read(cmd.InOrStdin()); err != nil {
			return fmt.Errorf("standard input: %w", err)
		}
		return nil
	}
	file, err := os.Open(name)
	if err == nil {
		defer file.Close()
		err = read(file)
	}
	if err == nil {
		return nil
	}
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok && pathErr.Path == name {
		err = pathErr.Err
	}
	return fmt.Errorf("%s: %w", name, err)
}

// eachLog reads the named logs in turn. One that fails is named, and the rest are still read.
func eachLog(cmd *cobra.Command, args []string, read func(name string, log io.Reader) error) error {
	var result error
	for _, name := range logNames(cmd, args) {
		if err := readLog(cmd, name, func(log io.Reader) error { return read(name, log) }); err != nil {
			warn(cmd, err)
			result = errReported
		}
	}
	return result
}

// isTerminal reports whether out is a terminal.
func isTerminal(out io.Writer) bool {
	file, ok := out.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

// wantsColor reports whether out is a terminal that may be sent colour.
func wantsColor(out io.Writer) bool {
	return isTerminal(out) && os.Getenv("NO_COLOR") == "" && os.Getenv("TERM") != "dumb"
}
