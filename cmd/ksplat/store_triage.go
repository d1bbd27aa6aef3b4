package main

import (
	"context"
	"errors"
	"math"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/ksplat/ksplat/dedup/store"
	"github.com/ksplat/ksplat/dedup/view"
)

// author signs notes and corrections.
func author() string { return os.Getenv("USER") }

func newNoteCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "note --db DSN ID [TEXT] [--link URL] | --remove NUMBER",
		Short: "Add a note or a link to a bucket",
		Example: `  ksplat store note --db crashes.db 3f9c "only with jumbo frames" --link https://bugs.example.org/412
  ksplat store note --db crashes.db --remove 7`,
	}
	note := store.Note{Author: author()}
	var remove int64
	cmd.Flags().StringVar(&note.Link, "link", "", "the `URL` of a ticket, a patch or a mail")
	cmd.Flags().Int64Var(&remove, "remove", 0, "remove the note with this `NUMBER`")
	completeFlag(cmd, "link")
	completeFlag(cmd, "remove")
	return onStore(cmd, store.ReadWrite, 0, math.MaxInt, func(ctx context.Context, s *store.Store, args []string) error {
		if (remove == 0) == (len(args) == 0) {
			return usageError(cmd, errors.New("name either a bucket, or a note to remove"))
		}
		if remove != 0 {
			return s.RemoveNote(ctx, remove)
		}
		note.Text = strings.Join(args[1:], " ")
		id, err := s.AddNote(ctx, args[0], note)
		if err == nil {
			sayDone(cmd, "added note %d", id)
		}
		return err
	})
}

func newFixCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "fix --db DSN ID [--in RELEASE]... [--commit COMMIT [--git DIR]]",
		Short: "Mark a bucket as fixed, so that only a newer report reopens it",
		Long: `Mark a bucket as fixed. A report reopens it only if its kernel has the fix.
Where that cannot be told, only a report that is seen after now reopens it.`,
		Example: `  ksplat store fix --db crashes.db 3f9c --in 6.12.5 --in 6.13-rc3
  ksplat store fix --db crashes.db 3f9c --commit 1a2b3c4d5e6f --git ~/linux`,
	}
	var fix store.Fix
	cmd.Flags().StringArrayVar(&fix.Releases, "in", nil, "the first `RELEASE` with the fix (repeats, for each branch)")
	cmd.Flags().StringVar(&fix.Commit, "commit", "", "the `COMMIT` that fixed it")
	cmd.Flags().StringVar(&fix.Tree, "git", ".", "the git tree that has the commit (`DIR`)")
	completeFlag(cmd, "in")
	completeFlag(cmd, "commit")
	return onStore(cmd, store.ReadWrite, 1, 1, func(ctx context.Context, s *store.Store, args []string) error {
		if fix.Commit == "" {
			if cmd.Flags().Changed("git") {
				return usageError(cmd, errors.New("--git needs --commit"))
			}
			fix.Tree = ""
		}
		id, err := s.SetFixed(ctx, args[0], fix)
		if err == nil {
			sayDone(cmd, "%s", strings.TrimSpace(id+" is now fixed "+fix.String()))
		}
		return err
	})
}

func newStateCommand(verb string, state store.State) *cobra.Command {
	cmd := &cobra.Command{
		Use:     verb + " --db DSN ID...",
		Short:   "Mark buckets as " + string(state),
		Example: "  ksplat store " + verb + " --db crashes.db 3f9c",
	}
	return onStore(cmd, store.ReadWrite, 1, math.MaxInt, func(ctx context.Context, s *store.Store, args []string) error {
		for _, arg := range args {
			id, err := s.SetState(ctx, arg, state)
			if err != nil {
				return err
			}
			sayDone(cmd, "%s is now %s", id, state)
		}
		return nil
	})
}

func newPruneCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "prune --db DSN --before TIME",
		Short: "Drop the text of old reports, and keep their counts",
		Long: `Drop the text of old reports. They are still counted and listed, and their logs
are still known. Each way in which a bug has shown keeps one report whole.`,
		Example: "  ksplat store prune --db crashes.db --before 90d",
	}
	var before time.Time
	cmd.Flags().Var((*timeFlag)(&before), "before", "prune the reports before a date, or an age such as 90d")
	completeFlag(cmd, "before")
	return onStore(cmd, store.ReadWrite, 0, 0, func(ctx context.Context, s *store.Store, _ []string) error {
		if before.IsZero() {
			return usageError(cmd, errors.New("say what is old, such as --before 90d"))
		}
		count, err := s.Prune(ctx, before)
		if err == nil {
			sayDone(cmd, "reports pruned: %d", count)
		}
		return err
	})
}

// correctionCommands are the commands that overrule the grouping, and those that list and undo that.
func correctionCommands() []*cobra.Command {
	list := &cobra.Command{
		Use:     "corrections --db DSN",
		Short:   "List the merges, splits and rules that are in force",
		Example: "  ksplat store corrections --db crashes.db",
	}
	undo := &cobra.Command{
		Use:     "undo --db DSN NUMBER",
		Short:   "Take back a merge, a split or a rule",
		Example: "  ksplat store undo --db crashes.db 3",
	}
	return []*cobra.Command{
		newCorrectionCommand(store.CorrectionMerge, "ID ID...", "3f9c a41e",
			"Merge buckets into the first, which keeps its id and its state"),
		newCorrectionCommand(store.CorrectionSplit, "REPORT...", "412",
			"Move reports, and all that look like them, into a new bucket"),
		newCorrectionCommand(store.CorrectionHelper, "FUNCTION...", "acme_buf_put 'acme_assert_*'",
			"Blame the callers of these functions, as with memcpy"),
		newCorrectionCommand(store.CorrectionSame, "TITLE TITLE...", "'WARNING in acme_rx' 'WARNING in acme_tx'",
			"Take reports with these titles for one bug"),
		onSnapshot(list, 0, 0, func(snapshot *store.Snapshot, _ []string) error {
			corrections, err := snapshot.Corrections()
			if err != nil {
				return err
			}
			return view.Corrections(list.OutOrStdout(), corrections)
		}),
		onStore(undo, store.ReadWrite, 1, 1, func(ctx context.Context, s *store.Store, args []string) error {
			id, err := parseNumber("correction", args[0])
			if err != nil {
				return err
			}
			if err = s.Undo(ctx, id); err == nil {
				sayDone(undo, "correction %d is undone", id)
			}
			return err
		}),
	}
}

func newCorrectionCommand(kind store.CorrectionKind, usage, example, short string) *cobra.Command {
	cmd := &cobra.Command{
		Use:     string(kind) + " --db DSN " + usage,
		Short:   short,
		Example: "  ksplat store " + string(kind) + " --db crashes.db " + example,
	}
	correction := store.Correction{Kind: kind, Author: author()}
	cmd.Flags().StringVar(&correction.Why, "why", "", "your reason, in a few `WORDS`")
	completeFlag(cmd, "why")
	return onStore(cmd, store.ReadWrite, 1, math.MaxInt, func(ctx context.Context, s *store.Store, args []string) error {
		switch kind {
		case store.CorrectionMerge:
			correction.Buckets = args
		case store.CorrectionSplit:
			for _, arg := range args {
				report, err := parseNumber("report", arg)
				if err != nil {
					return usageError(cmd, err)
				}
				correction.Reports = append(correction.Reports, report)
			}
		default:
			correction.Names = args
		}
		made, err := s.Correct(ctx, correction)
		if err == nil {
			sayDone(cmd, "correction %d: %s", made.ID, view.Correction(made))
		}
		return err
	})
}
