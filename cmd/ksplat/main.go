// Command ksplat symbolizes, parses and buckets Linux kernel crash reports.
package main

import (
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/ksplat/ksplat/internal/termtext"
)

// Exit statuses other than success.
const (
	exitFinding = 1
	exitTrouble = 2
)

var (
	// errFinding ends a command that found what it exists to flag.
	errFinding = errors.New("finding")
	// errReported ends a command that has already said what went wrong.
	errReported = errors.New("reported")
)

func main() {
	root := newRootCommand()
	args := withDefaultCommand(root, os.Args[1:])
	root.SetArgs(args)
	if err := checkDashes(root, args); err != nil {
		os.Exit(exitStatus(root, err))
	}
	os.Exit(exitStatus(root.ExecuteC()))
}

func exitStatus(cmd *cobra.Command, err error) int {
	switch {
	case err == nil:
		return 0
	case errors.Is(err, errReported):
		return exitTrouble
	case errors.Is(err, errFinding):
		return exitFinding
	}
	warn(cmd, err)
	return exitTrouble
}

// warn prints a problem on standard error. Its text may quote a log.
func warn(cmd *cobra.Command, err error) {
	fmt.Fprintln(cmd.ErrOrStderr(), "ksplat:", termtext.EscapeLines(err.Error()))
}
