package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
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
	state, search     string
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
	flags.StringArrayVar(&b.set, "set", nil, "set a stored bucket's state with `ID=STATE`: open, fixed or ignored (repeats)")
	flags.StringVar(&b.show, "show", "", "show one bucket in detail, by its `ID`, an old id, or the start of one")
	flags.StringVar(&b.state, "state", "", "list only the buckets in this `STATE`: open, reopened, fixed or ignored")
	flags.StringVar(&b.search, "search", "", "list only the buckets whose titles, reason or id have these `WORDS`")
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

// check refuses a wrong call before anything is changed.
func (b *bucketCommand) check(args []string) (query store.Query, changes []stateChange, err error) {
	if b.db.dsn == "" && (b.list || b.rebuild || len(b.set) > 0 || b.cmd.Flags().Changed("db")) {
		return query, nil, errors.New("this call needs a store: name it with --db FILE or --db postgres://…")
	}
	for _, arg := range args {
		if store.IsServer(arg) {
			return query, nil, errors.New("an address is no log: a database's goes after --db")
		}
	}
	for _, setting := range b.set {
		id, name, ok := strings.Cut(setting, "=")
		if !ok {
			return query, nil, fmt.Errorf("--set %s: write ID=STATE, such as 3f9c=fixed", setting)
		}
		state, err := store.ParseState(name)
		if err != nil {
			return query, nil, err
		}
		changes = append(changes, stateChange{id, state})
	}
	query = store.Query{Search: b.search, Reopened: b.state == "reopened"}
	if b.state != "" && !query.Reopened {
		if query.State, err = store.ParseState(b.state); err != nil {
			return query, nil, fmt.Errorf("--state %s: use open, reopened, fixed or ignored", b.state)
		}
	}
	return query, changes, cmp.Or(b.kernels.checkOptional(), checkOutputs(b.cmd, append([]string{b.db.dsn}, args...), b.outputs()...))
}

func (b *bucketCommand) run(ctx context.Context, args []string) (result error) {
	query, changes, err := b.check(args)
	if err != nil {
		return usageError(b.cmd, err)
	}
	// Nobody pastes a log to see some of a store's buckets.
	looking := b.list || b.show != "" || (b.state != "" || b.search != "") && isTerminal(b.cmd.InOrStdin())
	editing := b.rebuild || len(changes) > 0
	feeding := len(args) > 0 || b.db.dsn == "" || !looking && !editing
	s, err := b.open(ctx, feeding, editing)
	if err != nil {
		return err
	}
	defer s.Close()

	var logs []logFile
	if feeding {
		logs = findLogs(b.cmd, args, b.db.dsn, b.db.dsn+"-wal", b.db.dsn+"-shm", b.html, b.pprof)
	}
	var symbolize func(*parser.Report)
	if b.kernels.given() {
		awaitPipe(b.cmd, logs)
		kernels := b.kernels.open(b.cmd)
		defer func() { result = kernels.finish(result) }()
		symbolize = kernels.Report
	}

	if b.rebuild {
		if err := s.Rebuild(ctx, symbolize); err != nil {
			return err
		}
	}
	var outcome store.Outcome
	var unread error
	if feeding {
		in, err := s.Ingest(ctx)
		if err != nil {
			return err
		}
		unread = b.feed(in, logs, symbolize)
		if outcome, err = in.Finish(); err != nil {
			return err
		}
	}
	if err := b.setStates(ctx, s, changes); err != nil {
		return err
	}
	if feeding || looking || b.rebuild || b.json || b.html != "" || b.pprof != "" {
		err = b.present(ctx, s, query, outcome)
	}
	if feeding && b.db.dsn != "" {
		err = cmp.Or(err, b.sumUp(ctx, s, outcome))
	}
	if err == nil && unread == nil && b.failOnNew && len(outcome.New)+len(outcome.Reopened) > 0 {
		return errFinding
	}
	return cmp.Or(err, unread)
}

func (b *bucketCommand) setStates(ctx context.Context, s *store.Store, changes []stateChange) error {
	for _, change := range changes {
		id, err := s.SetState(ctx, change.id, change.state)
		if err != nil {
			return err
		}
		fmt.Fprintf(b.cmd.ErrOrStderr(), "ksplat: %s is now %s\n", id, change.state)
	}
	return nil
}

// sumUp says on standard error what the logs did to the store.
func (b *bucketCommand) sumUp(ctx context.Context, s *store.Store, outcome store.Outcome) error {
	fmt.Fprintf(b.cmd.ErrOrStderr(), "ksplat: reports: %d added, %d already known; buckets: %d new, %d reopened\n",
		outcome.Added, outcome.Known, len(outcome.New), len(outcome.Reopened))
	if !b.failOnNew {
		return nil
	}
	return b.nameFindings(ctx, s, outcome)
}

// open asks for no more than the call needs, so that a mistyped name makes no new store.
func (b *bucketCommand) open(ctx context.Context, feeding, editing bool) (*store.Store, error) {
	switch {
	case b.db.dsn == "":
		return store.Temporary(ctx, b.by)
	case feeding:
		return b.db.open(ctx, store.Create)
	case editing:
		return b.db.open(ctx, store.ReadWrite)
	}
	return b.db.open(ctx, store.ReadOnly)
}
