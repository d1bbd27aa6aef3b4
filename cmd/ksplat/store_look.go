package main

import (
	"cmp"
	"context"
	"errors"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ksplat/ksplat/dedup/store"
	"github.com/ksplat/ksplat/dedup/view"
)

const (
	stateUsage  = "list only the buckets in this `STATE`: open, reopened, fixed, ignored or quiet"
	searchUsage = "list only the buckets with these `WORDS` in a title, function, source file, kernel or note"
)

// reportFilters are the flags that choose reports.
type reportFilters struct {
	query  store.Query
	labels []string
}

func (f *reportFilters) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&f.query.Kernel, "kernel", "", "count only the reports of this `RELEASE`")
	flags.StringVar(&f.query.Host, "host", "", "count only the reports of this `HOST`")
	flags.StringVar(&f.query.Kind, "kind", "", "count only the reports of this `KIND`, such as KASAN, oops or lockdep")
	flags.StringArrayVar(&f.labels, "label", nil, "count only the reports with the label `KEY=VALUE` (repeats)")
	flags.Var((*timeFlag)(&f.query.Since), "since", "count only the reports since a date, or an age such as 7d")
	flags.Var((*timeFlag)(&f.query.Until), "until", "count only the reports before a date, or an age such as 7d")
	flags.IntVar(&f.query.Limit, "limit", 0, "list at most this `NUMBER` (default: all)")
	for _, name := range []string{"kernel", "host", "kind", "label", "since", "until", "limit"} {
		completeFlag(cmd, name)
	}
}

func (f *reportFilters) check() error {
	f.query.Label = strings.Join(f.labels, ",")
	return store.CheckLabels(f.labels)
}

// onSnapshot is [onStore] for a command that only looks.
func onSnapshot(cmd *cobra.Command, least, most int, look func(*store.Snapshot, []string) error) *cobra.Command {
	return onStore(cmd, store.ReadOnly, least, most, func(ctx context.Context, s *store.Store, args []string) error {
		return s.View(ctx, func(snapshot *store.Snapshot) error {
			if err := warnOfPending(cmd, snapshot); err != nil {
				return err
			}
			return look(snapshot, args)
		})
	})
}

func viewOptions(cmd *cobra.Command) view.Options {
	return view.Options{Color: wantsColor(cmd.OutOrStdout())}
}

func newListCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "list --db DSN",
		Short: "List the buckets, those with the most incidents first",
		Example: `  ksplat store list --db crashes.db --state open --since 7d
  ksplat store list --db crashes.db --label board=rpi4 --search fs/ext4 --json`,
	}
	var filters reportFilters
	var state string
	var asJSON bool
	filters.register(cmd)
	cmd.Flags().StringVar(&state, "state", "", stateUsage)
	cmd.Flags().StringVar(&filters.query.Search, "search", "", searchUsage)
	cmd.Flags().BoolVar(&asJSON, "json", false, "write one JSON object a line for each bucket")
	completeFlag(cmd, "state", "open", "reopened", "fixed", "ignored", "quiet")
	completeFlag(cmd, "search")
	return onSnapshot(cmd, 0, 0, func(snapshot *store.Snapshot, _ []string) (err error) {
		if err := cmp.Or(filters.check(), filters.query.SelectState(state)); err != nil {
			return usageError(cmd, err)
		}
		options := viewOptions(cmd)
		if options.Totals, err = snapshot.Totals(filters.query); err != nil {
			return err
		}
		buckets, err := snapshot.Buckets(filters.query)
		switch {
		case err != nil:
			return err
		case asJSON:
			return view.JSON(cmd.OutOrStdout(), snapshot, buckets, options)
		}
		return view.Table(cmd.OutOrStdout(), snapshot, buckets, options)
	})
}

func newShowCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "show --db DSN ID | --report NUMBER",
		Short: "Show one bucket in detail, or one report",
		Example: `  ksplat store show --db crashes.db 3f9c
  ksplat store show --db crashes.db --report 412`,
	}
	var report int64
	cmd.Flags().Int64Var(&report, "report", 0, "show the report with this `NUMBER`")
	completeFlag(cmd, "report")
	return onSnapshot(cmd, 0, 1, func(snapshot *store.Snapshot, args []string) error {
		if (report == 0) == (len(args) == 0) {
			return usageError(cmd, errors.New("name either a bucket or a report"))
		}
		if report != 0 {
			entry, err := snapshot.Entry(report)
			if err != nil {
				return err
			}
			return view.Report(cmd.OutOrStdout(), entry, viewOptions(cmd))
		}
		bucket, err := snapshot.Find(args[0])
		if err != nil {
			return err
		}
		return view.Detail(cmd.OutOrStdout(), snapshot, bucket, viewOptions(cmd))
	})
}

func newReportsCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "reports --db DSN ID",
		Short:   "List a bucket's reports with their numbers, the latest first",
		Example: "  ksplat store reports --db crashes.db 3f9c --since 2025-01-31",
	}
	var filters reportFilters
	filters.register(cmd)
	return onSnapshot(cmd, 1, 1, func(snapshot *store.Snapshot, args []string) error {
		if err := filters.check(); err != nil {
			return usageError(cmd, err)
		}
		bucket, err := snapshot.Find(args[0])
		if err != nil {
			return err
		}
		if bucket, err = snapshot.Filtered(bucket, filters.query); err != nil {
			return err
		}
		reports, err := snapshot.Page(bucket, 0, cmp.Or(filters.query.Limit, bucket.Count))
		if err != nil {
			return err
		}
		return view.Reports(cmd.OutOrStdout(), reports, viewOptions(cmd))
	})
}
