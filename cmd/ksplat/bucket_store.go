package main

import (
	"context"
	"time"

	"github.com/spf13/cobra"

	"github.com/ksplat/ksplat/dedup/store"
)

// storeFlags name a store, for the commands that use one.
type storeFlags struct {
	dsn         string
	lockTimeout time.Duration
}

func (f *storeFlags) register(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.dsn, "db", "", "the store's `DSN`: an SQLite file, or a postgres:// URL")
	cmd.Flags().DurationVar(&f.lockTimeout, "lock-timeout", store.DefaultLockTimeout,
		"wait this `TIME`, such as 2m, for a store that another program has locked")
	completeFlag(cmd, "lock-timeout")
}

func (f *storeFlags) open(ctx context.Context, access store.Access) (*store.Store, error) {
	return store.Open(ctx, f.dsn, store.Options{Access: access, LockTimeout: f.lockTimeout})
}
