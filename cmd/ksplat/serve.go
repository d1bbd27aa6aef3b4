package main

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/ksplat/ksplat/dedup/store"
	"github.com/ksplat/ksplat/dedup/web"
)

func newServeCommand() *cobra.Command {
	var db storeFlags
	var address string
	cmd := &cobra.Command{
		Use:   "serve --db DSN",
		Short: "Browse a store's buckets in a web browser",
		Long: `Serve the buckets of a store that "ksplat bucket --db" feeds. The pages are
read-only and always current. There is no login, so by default only this machine
can reach them.`,
		Example: `  ksplat serve --db crashes.db
  ksplat serve --db postgres://ksplat@db.example.org/crashes --listen :8080`,
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(cmd *cobra.Command, args []string) error {
			if db.dsn == "" || len(args) > 0 {
				return usageError(cmd, errors.New("serve takes just a store: name it with --db FILE or --db URL"))
			}
			return serve(cmd, db, address)
		},
	}
	db.register(cmd)
	cmd.Flags().StringVar(&address, "listen", "127.0.0.1:8080", "listen on `HOST:PORT`; port 0 picks a free one")
	completeFlag(cmd, "listen")
	return cmd
}

func serve(cmd *cobra.Command, db storeFlags, address string) error {
	ctx, stop := signal.NotifyContext(cmd.Context(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	s, err := db.open(ctx, store.ReadOnly)
	if err != nil {
		return err
	}
	defer s.Close()
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return fmt.Errorf("%w: choose another address with --listen HOST:PORT", err)
	}

	handler := web.Handler(s)
	if local, ok := listener.Addr().(*net.TCPAddr); ok && local.IP.IsLoopback() {
		handler = web.LocalOnly(handler)
	} else {
		warn(cmd, errors.New("there is no login: anyone who can reach this address can read the reports"))
	}
	server := &http.Server{Handler: handler, ReadHeaderTimeout: 10 * time.Second, IdleTimeout: time.Minute}
	context.AfterFunc(ctx, func() { server.Close() })
	fmt.Fprintf(cmd.OutOrStdout(), "Serving %s at http://%s/\n", s.Name(), listener.Addr())
	if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	return nil
}
