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
	cmd       *cobra.Command
	db        storeFlags
	kernels   kernelFlags
	by        dedup.Mode
	failOnNew bool

	list, rebuild bool
	set           []string

	json              bool
	show, html, pprof string
	state             string

	// The fields below follow from the flags.
	query     store.Query
	changes   []stateChange
	feeds     bool
	symbolize func(*parser.Report)

	// outcome is what the logs did to the store, and unread is set if one of them could not be read.
	outcome store.Outcome
	unread  error
}

func newBucketCommand() *cobra.Command {
	var b bucketCommand
	cmd := &cobra.Command{
		Use:   "bucket [-k PATH]... [--db DSN] [LOG|DIR]...",
		Short: "Group crash reports by the bug behind them",
		Long: `Group the crash reports in logs, or in folders of logs, by the bug behind them.

Without --db nothing is kept. With it, the reports are added to a store, and all
of its buckets are shown. A log that the store has seen counts nothing twice, even
if it has grown or has another name.

No LOG means standard input, except with --list, --show, --set or --rebuild on a store.`,
		Example: `  ksplat bucket logs/
  ksplat bucket -k vmlinux --html crashes.html --pprof crashes.pb.gz logs/
  ksplat bucket --db crashes.db --fail-on-new console.log
  ksplat bucket --db crashes.db --list --state open
  ksplat bucket --db crashes.db --show 3f9c
  ksplat bucket --db crashes.db --set 3f9c=fixed
  dmesg | ksplat bucket --db postgres://ksplat@db.example.org/crashes`,
		RunE: func(cmd *cobra.Command, args []string) error { return b.run(cmd.Context(), args) },
	}
	b.cmd = cmd
	b.db.register(cmd)
	b.kernels.register(cmd)
	flags := cmd.Flags()
	flags.TextVar(&b.by, "by", dedup.ByBug, "group by `WHAT`: bug, title (as syzbot does) or stack (the strictest)")
	flags.BoolVar(&b.failOnNew, "fail-on-new", false, "exit with status 1 if the logs add or reopen a bucket")
	flags.BoolVar(&b.list, "list", false, "list the store's buckets without reading standard input")
	flags.BoolVar(&b.rebuild, "rebuild", false, "parse and group the store's reports again")
	flags.StringArrayVar(&b.set, "set", nil, "set a bucket's state with `ID=STATE`: open, fixed or ignored (repeats)")
	flags.StringVar(&b.show, "show", "", "show one bucket in detail, by its `ID`, an old id, or the start of one")
	flags.StringVar(&b.state, "state", "", "list only the buckets in this `STATE`: open, reopened, fixed or ignored")
	flags.StringVar(&b.query.Search, "search", "", "list only the buckets with these `WORDS` in a title, reason or id")
	flags.BoolVar(&b.json, "json", false, "write one JSON object a line for each bucket")
	flags.StringVar(&b.html, "html", "", "also write a self-contained web page to `FILE`")
	flags.StringVar(&b.pprof, "pprof", "", "also write the crash stacks as a pprof profile to `FILE`")
	completeFlag(cmd, "by", "bug", "title", "stack")
	completeFlag(cmd, "state", "open", "reopened", "fixed", "ignored")
	for _, name := range []string{"set", "show", "search"} {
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
	needsStore := b.list || b.rebuild || len(b.set) > 0 || b.cmd.Flags().Changed("db")
	if b.db.dsn == "" && needsStore {
		return errors.New("this call needs a store: name it with --db FILE or --db postgres://…")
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
	b.query.Reopened = b.state == "reopened"
	if b.state != "" && !b.query.Reopened {
		var err error
		if b.query.State, err = store.ParseState(b.state); err != nil {
			return fmt.Errorf("--state %s: use open, reopened, fixed or ignored", b.state)
		}
	}
	return cmp.Or(b.kernels.checkOptional(), checkOutputs(b.cmd, append([]string{b.db.dsn}, args...), b.outputs()...))
}

// looks reports whether the call asks to see what a store has. Nobody pastes a log to see some of its buckets.
func (b *bucketCommand) looks() bool {
	filters := b.state != "" || b.query.Search != ""
	return b.list || b.show != "" || (filters && isTerminal(b.cmd.InOrStdin()))
}

func (b *bucketCommand) edits() bool { return b.rebuild || len(b.changes) > 0 }

func (b *bucketCommand) run(ctx context.Context, args []string) (result error) {
	if err := b.checkFlags(args); err != nil {
		return usageError(b.cmd, err)
	}
	b.feeds = len(args) > 0 || b.db.dsn == "" || (!b.looks() && !b.edits())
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
		kernels := b.kernels.open(b.cmd)
		defer func() { result = kernels.finish(result) }()
		b.symbolize = func(report *parser.Report) {
			kernels.Report(report)
			kernels.FindLocks(report)
		}
	}
	if err := b.update(ctx, s, logs); err != nil {
		return err
	}
	return b.report(ctx, s)
}

// update makes the changes that the call asks for.
func (b *bucketCommand) update(ctx context.Context, s *store.Store, logs []logFile) error {
	if b.rebuild {
		if err := s.Rebuild(ctx, b.symbolize); err != nil {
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

// report shows the buckets, and returns what decides the exit status.
func (b *bucketCommand) report(ctx context.Context, s *store.Store) error {
	var err error
	if b.feeds || b.looks() || b.rebuild || b.json || b.html != "" || b.pprof != "" {
		err = b.present(ctx, s)
	}
	if b.feeds && b.db.dsn != "" {
		err = cmp.Or(err, b.sumUp(ctx, s))
	}
	if b.failOnNew && len(b.outcome.New)+len(b.outcome.Reopened) > 0 {
		return cmp.Or(err, b.unread, errFinding)
	}
	return cmp.Or(err, b.unread)
}

// sumUp says on standard error what the logs did to the store.
func (b *bucketCommand) sumUp(ctx context.Context, s *store.Store) error {
	fmt.Fprintf(b.cmd.ErrOrStderr(), "ksplat: reports: %d added, %d already known; buckets: %d new, %d reopened\n",
		b.outcome.Added, b.outcome.Known, len(b.outcome.New), len(b.outcome.Reopened))
	if !b.failOnNew {
		return nil
	}
	return b.nameFindings(ctx, s)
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
