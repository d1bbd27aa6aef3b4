package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/ksplat/ksplat/dedup/store"
	"github.com/ksplat/ksplat/parser"
)

var errNeedsStore = errors.New("this call needs a store: name it with --db FILE or --db postgres://…")

// storeFlags name a store, for the commands that use one.
type storeFlags struct {
	cmd         *cobra.Command
	dsn         string
	lockTimeout time.Duration
}

func (f *storeFlags) register(cmd *cobra.Command) {
	f.cmd = cmd
	cmd.Flags().StringVar(&f.dsn, "db", "", "the store's `DSN`: an SQLite file, or a postgres:// URL")
	cmd.Flags().DurationVar(&f.lockTimeout, "lock-timeout", store.DefaultLockTimeout,
		"wait this `TIME`, such as 2m, for a store that another program has locked")
	completeFlag(cmd, "lock-timeout")
}

func (f *storeFlags) open(ctx context.Context, access store.Access) (*store.Store, error) {
	warnings := log.New(&warningWriter{f.cmd, map[string]bool{}}, "", 0)
	return store.Open(ctx, f.dsn, store.Options{Access: access, LockTimeout: f.lockTimeout, Warn: warnings})
}

// incidents returns the best incident of each bucket, with its first report first.
func (f *storeFlags) incidents(ctx context.Context, ids []string) (incidents [][]*parser.Report, err error) {
	s, err := f.open(ctx, store.ReadOnly)
	if err != nil {
		return nil, err
	}
	defer s.Close()
	err = s.View(ctx, func(snapshot *store.Snapshot) error {
		for _, id := range ids {
			bucket, err := snapshot.Find(id)
			if err != nil {
				return err
			}
			reports, err := snapshot.Incident(bucket)
			if err != nil {
				return err
			}
			if reports[0].Text == "" {
				return fmt.Errorf("the best report of %s is %s", bucket.ID, reports[0].Corrupted)
			}
			incidents = append(incidents, reports)
		}
		return nil
	})
	return incidents, err
}

// warningWriter prints each of a logger's messages once, since several views may meet the same damage.
type warningWriter struct {
	cmd  *cobra.Command
	said map[string]bool
}

func (w *warningWriter) Write(message []byte) (int, error) {
	if text := strings.TrimSpace(string(message)); !w.said[text] {
		w.said[text] = true
		warn(w.cmd, errors.New(text))
	}
	return len(message), nil
}
