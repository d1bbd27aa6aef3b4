package main

import (
	"context"
	"fmt"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"github.com/ksplat/ksplat/dedup/store"
	"github.com/ksplat/ksplat/internal/termtext"
)

func newStoreCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "store COMMAND --db DSN",
		Short: "Look at a store's buckets, and record what you know of them",
		Long: `Look at the buckets of a store that "ksplat bucket --db" feeds, and record what
you know of them. A bucket goes by its ID, an old id, or the start of one.`,
		Example: `  ksplat store list --db crashes.db --since 7d --label board=rpi4
  ksplat store fix --db crashes.db 3f9c --in 6.12.5
  ksplat store merge --db crashes.db 3f9c a41e`,
		Args:                       usageArgs(noUnknownCommand),
		RunE:                       func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
		SuggestionsMinimumDistance: 2,
		// After a mistyped command, its flags are not what is wrong.
		FParseErrWhitelist: cobra.FParseErrWhitelist{UnknownFlags: true},
	}
	cmd.AddCommand(newListCommand(), newShowCommand(), newReportsCommand(), newNoteCommand(), newFixCommand(),
		newStateCommand("ignore", store.StateIgnored), newStateCommand("open", store.StateOpen), newPruneCommand())
	cmd.AddCommand(correctionCommands()...)
	return cmd
}

// storeAction is what a subcommand of "ksplat store" does.
type storeAction func(ctx context.Context, s *store.Store, args []string) error

// onStore makes a command that opens the store of --db, and takes from least to most arguments.
func onStore(cmd *cobra.Command, access store.Access, least, most int, action storeAction) *cobra.Command {
	var db storeFlags
	db.register(cmd)
	cmd.ValidArgsFunction = cobra.NoFileCompletions
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if len(args) < least || len(args) > most {
			return usageError(cmd, fmt.Errorf("write: %s", cmd.UseLine()))
		}
		if db.dsn == "" {
			return usageError(cmd, errNeedsStore)
		}
		s, err := db.open(cmd.Context(), access)
		if err != nil {
			return err
		}
		defer s.Close()
		return action(cmd.Context(), s, args)
	}
	cmd.DisableFlagsInUseLine = true
	return cmd
}

// sayDone confirms a change, on standard error.
func sayDone(cmd *cobra.Command, format string, args ...any) {
	fmt.Fprintln(cmd.ErrOrStderr(), "ksplat:", termtext.Escape(fmt.Sprintf(format, args...)))
}

// parseNumber reads the number of a report, a note or a correction.
func parseNumber(what, text string) (int64, error) {
	number, err := strconv.ParseInt(text, 10, 64)
	if err != nil || number <= 0 {
		return 0, fmt.Errorf("%q is not the number of a %s", text, what)
	}
	return number, nil
}

// timeFlag is a date, or an age.
type timeFlag time.Time

func (t *timeFlag) Type() string { return "TIME" }

func (t *timeFlag) String() string {
	if time.Time(*t).IsZero() {
		return ""
	}
	return time.Time(*t).Format(time.RFC3339)
}

func (t *timeFlag) Set(text string) error {
	parsed, err := store.ParseTime(text, time.Now())
	*t = timeFlag(parsed)
	return err
}
