package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ksplat/ksplat/dedup"
	"github.com/ksplat/ksplat/dedup/store"
	"github.com/ksplat/ksplat/parser"
)

// bucketCommand is the flags of "ksplat bucket".
type bucketCommand struct {
	cmd     *cobra.Command
	db      storeFlags
	kernels kernelFlags
	by      dedup.Mode
	labels  []string

	failOnNew, notices bool

	list, rebuild bool
	set           []string

	json              bool
	show, html, pprof string
	state             string

	// The fields below follow from the flags.
	query   store.Query
	changes []stateChange
	feeds   bool
	// symbolizer is nil without -k.
	symbolizer *kernels

	// outcome is what the logs did to the store, and unread is set if one of them could not be read.
	ingest   *store.Ingest
	outcome  store.Outcome
	unread   error
	findings []store.Bucket
}

func newBucketCommand() *cobra.Command {
	var b bucketCommand
	cmd := &cobra.Command{
		Use:   "bucket [-k PATH]... [--db DSN] [LOG|DIR]...",
		Short: "Group crash reports by the bug behind them",
		Long: `Group the crash reports in logs, or in folders of logs, by the bug behind them.

Without --db nothing is kept. With it, the reports are added to a store. A log
that the store has seen counts nothing twice, even if it has grown or has another
name. "ksplat store" has notes, fixes, merges and more filters.

No LOG means standard input, except with --list, --show, --set or --rebuild on a store.`,
		Example: `  ksplat bucket logs/
  ksplat bucket -k vmlinux --html crashes.html --pprof crashes.pb.gz logs/
  ksplat bucket --db crashes.db --label board=rpi4 console.log
  ksplat bucket --db crashes.db --fail-on-new console.log
  ksplat bucket --db crashes.db --list --state open
  dmesg | ksplat bucket --db postgres://ksplat@db.example.org/crashes`,
		RunE: func(cmd *cobra.Command, args []string) error { return b.run(cmd.Context(), args) },
	}
	b.cmd = cmd
	b.db.register(cmd)
	b.kernels.register(cmd)
	flags := cmd.Flags()
	flags.TextVar(&b.by, "by", dedup.ByBug, "group by `WHAT`: bug, title (as syzbot does) or stack (the strictest)")
	flags.BoolVar(&b.failOnNew, "fail-on-new", false, "exit with status 1 if the logs add or reopen a bucket")
	flags.BoolVar(&b.notices, "notices", false, "let notices, such as an OOM kill, fail --fail-on-new too")
	flags.StringArrayVar(&b.labels, "label", nil, "store the logs' reports with the label `KEY=VALUE` (repeats)")
	flags.BoolVar(&b.list, "list", false, "list the store's buckets without reading standard input")
	flags.BoolVar(&b.rebuild, "rebuild", false, "parse and group the store's reports again")
	flags.StringArrayVar(&b.set, "set", nil, "set a bucket's state with `ID=STATE`: open, fixed or ignored (repeats)")
	flags.StringVar(&b.show, "show", "", "show one bucket in detail, by its `ID`, an old id, or the start of one")
	flags.StringVar(&b.state, "state", "", stateUsage)
	flags.StringVar(&b.query.Search, "search", "", searchUsage)
	flags.BoolVar(&b.json, "json", false, "write one JSON object a line for each bucket")
	flags.StringVar(&b.html, "html", "", "also write a self-contained web page to `FILE`")
	flags.StringVar(&b.pprof, "pprof", "", "also write the crash stacks as a pprof profile to `FILE`")
	completeFlag(cmd, "by", "bug", "title", "stack")
	completeFlag(cmd, "state", "open", "reopened", "fixed", "ignored", "quiet")
	for _, name := range []string{"set", "show", "search", "label"} {
		completeFlag(cmd, name)
	}
	return cmd
}

// stateChange is one --set.
type stateChange struct {
	id    string
	state store.State
}

// checkFlags refuses a wrong call before anything is changed. It fills in the query and the changes.
func (b *bucketCommand) checkFlags(args []string) error {
	needsStore := b.list || b.rebuild || len(b.set) > 0 || len(b.labels) > 0 || b.cmd.Flags().Changed("db")
	if b.db.dsn == "" && needsStore {
		return errNeedsStore
	}
	if slices.ContainsFunc(args, store.IsServer) {
		return errors.New("an address is no log: a database's goes after --db")
	}
	for _, setting := range b.set {
		id, name, ok := strings.Cut(setting, "=")
		if !ok {
			return fmt.Errorf("--set %s: write ID=STATE, such as 3f9c=fixed", setting)
		}
		state, err := store.ParseState(name)
		if err != nil {
			return err
		}
		b.changes = append(b.changes, stateChange{id, state})
	}
	if err := b.query.SelectState(b.state); err != nil {
		return fmt.Errorf("--state: %w", err)
	}
	b.feeds = len(args) > 0 || b.db.dsn == "" || (!b.looks() && !b.edits())
	if len(b.labels) > 0 && !b.feeds {
		return errors.New(`--label is for logs that are added; to filter by it, use "ksplat store list --label"`)
	}
	if b.notices && !b.failOnNew {
		return errors.New("--notices needs --fail-on-new")
	}
	return cmp.Or(store.CheckLabels(b.labels), b.kernels.checkOptional(),
		checkOutputs(b.cmd, append([]string{b.db.dsn}, args...), b.outputs()...))
}

// looks reports whether the call asks to see what a store has. Nobody pastes a log to see some of its buckets.
func (b *bucketCommand) looks() bool {
	filters := b.state != "" || b.query.Search != ""
	return b.list || b.show != "" || (filters && isTerminal(b.cmd.InOrStdin()))
}

func (b *bucketCommand) edits() bool { return b.rebuild || len(b.changes) > 0 }

func (b *bucketCommand) run(ctx context.Context, args []string) error {
	if err := b.checkFlags(args); err != nil {
		return usageError(b.cmd, err)
	}
	s, err := b.open(ctx)
	if err != nil {
		return err
	}
	defer s.Close()

	var logs []logFile
	if b.feeds {
		logs = findLogs(b.cmd, args, b.db.dsn, b.db.dsn+"-wal", b.db.dsn+"-shm", b.html, b.pprof)
	}
	if b.kernels.given() {
		awaitPipe(b.cmd, logs)
		b.symbolizer = b.kernels.open(b.cmd)
	}
	if err = b.update(ctx, s, logs); err == nil {
		err = b.report(ctx, s)
	}
	if b.symbolizer != nil {
		err = b.symbolizer.finish(err)
	}
	if err != nil || !b.failOnNew {
		return err
	}
	return b.verdict(ctx)
}

// symbolize returns what adds the debug files' knowledge to a report, or nil.
func (b *bucketCommand) symbolize() func(*parser.Report) {
	if b.symbolizer == nil {
		return nil
	}
	return b.symbolizer.examine
}

// update makes the changes that the call asks for.
func (b *bucketCommand) update(ctx context.Context, s *store.Store, logs []logFile) error {
	if b.rebuild {
		if err := s.Rebuild(ctx, b.symbolize()); err != nil {
			return err
		}
	}
	if b.feeds {
		if err := b.feed(ctx, s, logs); err != nil {
			return err
		}
	}
	for _, change := range b.changes {
		id, err := s.SetState(ctx, change.id, change.state)
		if err != nil {
			return err
		}
		fmt.Fprintf(b.cmd.ErrOrStderr(), "ksplat: %s is now %s\n", id, change.state)
	}
	return nil
}

// report shows the findings, and then the buckets.
func (b *bucketCommand) report(ctx context.Context, s *store.Store) error {
	if b.failOnNew {
		if err := b.nameFindings(ctx, s); err != nil {
			return err
		}
	}
	err := b.findSuspects(ctx, s)
	shows := b.feeds || b.looks() || b.rebuild || b.json || b.html != "" || b.pprof != ""
	if err == nil && shows {
		err = b.present(ctx, s)
	}
	if b.feeds && b.db.dsn != "" {
		sayDone(b.cmd, "reports: %d added, %d already known; buckets: %d new, %d reopened",
			b.outcome.Added, b.outcome.Known, len(b.outcome.New), len(b.outcome.Reopened))
	}
	return cmp.Or(err, b.unread)
}

// findSuspects searches the debug files for the run's buckets, if anyone will see the result.
func (b *bucketCommand) findSuspects(ctx context.Context, s *store.Store) error {
	isSeen := b.db.dsn != "" || b.show != "" || b.html != ""
	switch {
	case b.symbolizer == nil || !isSeen:
		return nil
	case b.rebuild:
		return s.FindAllSuspects(ctx, b.symbolizer.FindSuspects)
	case b.ingest != nil:
		return s.FindSuspects(ctx, b.ingest.Buckets(), b.symbolizer.FindSuspects)
	}
	return nil
}

// open asks for no more than the call needs, so that a mistyped name makes no new store.
func (b *bucketCommand) open(ctx context.Context) (*store.Store, error) {
	switch {
	case b.db.dsn == "":
		return store.Temporary(ctx, b.by)
	case b.feeds:
		return b.db.open(ctx, store.Create)
	case b.edits():
		return b.db.open(ctx, store.ReadWrite)
	}
	return b.db.open(ctx, store.ReadOnly)
}
