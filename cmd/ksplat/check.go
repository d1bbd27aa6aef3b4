package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"regexp"
	"slices"

	"github.com/spf13/cobra"

	"github.com/ksplat/ksplat/dedup/gate"
	"github.com/ksplat/ksplat/dedup/store"
	"github.com/ksplat/ksplat/symbolize"
)

// checkCommand is the flags of "ksplat check".
type checkCommand struct {
	cmd     *cobra.Command
	kernels kernelFlags
	db      storeFlags
	options gate.Options

	known            string
	update           bool
	baseline, expect []string

	junit, sarif, markdown string
	github                 bool
}

func newCheckCommand() *cobra.Command {
	var c checkCommand
	c.cmd = &cobra.Command{
		Use:   "check [-k PATH]... [--known FILE] [--baseline LOG|DIR]... [--db DSN] [LOG|DIR]...",
		Short: "Fail if logs show a bug that is not yet known",
		Long: `Fail if logs show a bug that is not yet known. This is the gate for CI.

Known bugs come from a file, from the logs of a baseline run, or from a store.
Nothing is changed without --update, so a job that is retried gets the same answer.

Exit status: 0 every bug is known; 1 a bug is new, or is fixed in the store, or a
log lacks an expected line; 2 something was not read, or was no kernel's log.`,
		Example: `  ksplat check --known known-bugs.toml --update logs/
  ksplat check --known known-bugs.toml -k vmlinux --expect 'reboot: Power down' logs/
  ksplat check --baseline logs-main/ --junit kernel.xml logs/
  ksplat check --db crashes.db --github console.log`,
		RunE: func(cmd *cobra.Command, args []string) error { return c.run(cmd.Context(), args) },
	}
	c.kernels.register(c.cmd)
	c.db.register(c.cmd)
	flags := c.cmd.Flags()
	flags.StringVar(&c.known, "known", "", "the TOML `FILE` of known bugs")
	flags.BoolVar(&c.update, "update", false, "add the new bugs to the file of --known, which is made if need be")
	flags.StringArrayVar(&c.baseline, "baseline", nil, "take the bugs in this `LOG|DIR` as known (repeats)")
	flags.StringArrayVar(&c.expect, "expect", nil, "fail a log in which no line matches `REGEXP` (repeats)")
	flags.BoolVar(&c.options.Notices, "notices", false, "also fail on notices, such as an OOM kill")
	flags.StringVar(&c.options.Host, "host", "", "the machine's `NAME`, for logs that do not give it")
	flags.StringVar(&c.junit, "junit", "", "also write JUnit XML to `FILE`")
	flags.StringVar(&c.sarif, "sarif", "", "also write SARIF to `FILE`")
	flags.StringVar(&c.markdown, "markdown", "", "also write a summary in Markdown to `FILE`")
	flags.BoolVar(&c.github, "github", false, "also write annotations and a job summary for GitHub Actions")
	completeFlag(c.cmd, "expect")
	completeFlag(c.cmd, "host")
	return c.cmd
}

// checkFlags refuses a wrong call before anything is read. It fills in the patterns.
func (c *checkCommand) checkFlags(args []string) error {
	// A variable that is not set in CI must not switch a part of the gate off.
	for name, values := range map[string][]string{
		"known": {c.known}, "db": {c.db.dsn}, "baseline": c.baseline, "expect": c.expect,
	} {
		if c.cmd.Flags().Changed(name) && slices.Contains(values, "") {
			return fmt.Errorf("--%s is empty", name)
		}
	}
	logs := slices.Concat(args, c.baseline)
	switch {
	case c.update && c.known == "":
		return errors.New("--update needs a file to write: name it with --known")
	case slices.ContainsFunc(logs, store.IsServer):
		return errors.New("an address is no log: a database's goes after --db")
	case len(args) == 0 && slices.Contains(c.baseline, stdinName):
		return errors.New("standard input is the baseline, so name the logs to check")
	}
	for _, text := range c.expect {
		pattern, err := regexp.Compile(text)
		if err != nil {
			return fmt.Errorf("--expect: %w", err)
		}
		c.options.Expect = append(c.options.Expect, pattern)
	}
	return cmp.Or(c.kernels.checkOptional(), checkOutputs(c.cmd, append(logs, c.known, c.db.dsn), c.outputs()...))
}

func (c *checkCommand) run(ctx context.Context, args []string) error {
	if err := c.checkFlags(args); err != nil {
		return usageError(c.cmd, err)
	}
	err := c.readKnown()
	if err == nil && c.db.dsn != "" {
		c.options.Store, err = c.db.open(ctx, store.ReadOnly)
	}
	if err != nil {
		return err
	}
	if c.options.Store != nil {
		defer c.options.Store.Close()
	}
	result, err := c.check(ctx, args)
	if err == nil && c.update {
		result, err = c.accept(result)
	}
	if err != nil {
		return err
	}
	return c.report(result)
}

func (c *checkCommand) check(ctx context.Context, args []string) (*gate.Result, error) {
	own := []string{c.known, c.junit, c.sarif, c.markdown, c.db.dsn, c.db.dsn + "-wal", c.db.dsn + "-shm"}
	logs := findLogs(c.cmd, args, own...)
	if len(c.baseline) > 0 {
		c.options.Baseline = findLogs(c.cmd, c.baseline, own...)
	}
	if !c.kernels.given() {
		// The stacks alone name suspects too, and nobody asked to hear of missing debug files.
		symbolizer := symbolize.NewContext(ctx, symbolize.Options{})
		defer symbolizer.Close()
		c.options.FindSuspects = symbolizer.FindSuspects
		return gate.Check(ctx, logs, c.options)
	}
	awaitPipe(c.cmd, logs)
	kernels := c.kernels.open(c.cmd)
	c.options.Symbolize, c.options.FindSuspects = kernels.examine, kernels.FindSuspects
	result, err := gate.Check(ctx, logs, c.options)
	if unread := kernels.finish(nil); unread != nil && err == nil {
		// Every format must show that the answer is incomplete.
		result.Logs = append(result.Logs, gate.Log{Name: "debug files", Err: errors.New("a debug file was not read")})
	}
	return result, err
}

func (c *checkCommand) readKnown() (err error) {
	if c.known == "" {
		return nil
	}
	c.options.Known, err = gate.ReadKnown(c.known)
	switch {
	case !errors.Is(err, fs.ErrNotExist):
	case c.update:
		c.options.Known, err = gate.ParseKnown(c.known, nil)
	default:
		err = fmt.Errorf("%w; --update makes it from the logs", fileError(c.known, err))
	}
	return err
}

// accept adds the new bugs to the known ones, and returns the result that the logs have then.
func (c *checkCommand) accept(result *gate.Result) (*gate.Result, error) {
	if result.Status() == gate.Incomplete {
		warn(c.cmd, fmt.Errorf("%s is left as it is, since not all logs were read", c.known))
		return result, nil
	}
	return result.UpdateKnown()
}
