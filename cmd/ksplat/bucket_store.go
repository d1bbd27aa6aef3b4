package main

import (
	"context"
	"errors"
	"log"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/ksplat/ksplat/dedup/store"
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
