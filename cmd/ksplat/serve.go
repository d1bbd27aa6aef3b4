package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"os"
	"os/signal"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/ksplat/ksplat/dedup/store"
	"github.com/ksplat/ksplat/dedup/web"
)

// serveCommand is the flags of "ksplat serve".
type serveCommand struct {
	cmd     *cobra.Command
	db      storeFlags
	kernels kernelFlags
	address string
	hosts   []string
	gitTree string

	uploadTokenFile, triageTokenFile string
	maxUploadMiB                     uint32
	rate                             uint16
}

func newServeCommand() *cobra.Command {
	var s serveCommand
	cmd := &cobra.Command{
		Use:   "serve --db DSN",
		Short: "Browse a store's buckets in a web browser",
		Long: `Serve the buckets of a store as web pages, as JSON under /api/v1, and as
Prometheus metrics at /metrics. Reading needs no login, so by default only this
machine can reach them. Uploads and triage are off until they are given a token.`,
		Example: `  ksplat serve --db crashes.db
  ksplat serve --db crashes.db --triage-token-file triage.token
  ksplat serve --db crashes.db --upload-token-file ci.token -k builds/
  ksplat serve --db postgres://ksplat@db.example.org/crashes --listen :8080`,
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(cmd *cobra.Command, args []string) error {
			if s.db.dsn == "" || len(args) > 0 {
				return usageError(cmd, errors.New("serve takes just a store: name it with --db FILE or --db URL"))
			}
			return s.run(cmd.Context())
		},
	}
	s.cmd = cmd
	s.db.register(cmd)
	s.kernels.register(cmd)
	flags := cmd.Flags()
	flags.StringVar(&s.address, "listen", "127.0.0.1:8080", "listen on `HOST:PORT`; port 0 picks a free one")
	flags.StringArrayVar(&s.hosts, "allow-host", nil, "answer only as localhost and this `NAME`, a proxy's (repeats)")
	flags.StringVar(&s.uploadTokenFile, "upload-token-file", "", "take logs from those who know the token in `FILE`")
	flags.StringVar(&s.triageTokenFile, "triage-token-file", "", "allow triage to those who know the token in `FILE`")
	flags.StringVar(&s.gitTree, "git", "", "look up the commits that fix bugs in the git tree at `DIR`")
	flags.Uint32Var(&s.maxUploadMiB, "max-upload", web.DefaultMaxUpload>>20, "refuse an upload of more `MiB`")
	flags.Uint16Var(&s.rate, "rate", web.DefaultRate, "take at most `N` uploads a minute, and as many other changes")
	for _, name := range []string{"listen", "allow-host", "max-upload", "rate"} {
		completeFlag(cmd, name)
	}
	return cmd
}

// readToken reads the file that a flag names, if it was given. A token in an argument would show in "ps".
func (s *serveCommand) readToken(flag, path string) (string, error) {
	if !s.cmd.Flags().Changed(flag) {
		return "", nil
	}
	data, err := os.ReadFile(path)
	token := strings.TrimSpace(string(data))
	if err == nil && token == "" {
		err = errors.New("the file is empty")
	}
	if err != nil {
		return "", fmt.Errorf("--%s %w", flag, fileError(path, err))
	}
	return token, nil
}

func (s *serveCommand) options() (options web.Options, err error) {
	switch {
	case s.maxUploadMiB == 0 || s.rate == 0:
		return options, errors.New("--max-upload and --rate must be at least 1")
	case s.kernels.given() && s.uploadTokenFile == "":
		return options, errors.New("-k is for the logs that are uploaded, and needs --upload-token-file")
	case s.gitTree != "" && s.triageTokenFile == "":
		return options, errors.New("--git is for triage, and needs --triage-token-file")
	}
	options.MaxUpload, options.Rate, options.GitTree = int64(s.maxUploadMiB)<<20, int(s.rate), s.gitTree
	if options.UploadToken, err = s.readToken("upload-token-file", s.uploadTokenFile); err != nil {
		return options, err
	}
	if options.TriageToken, err = s.readToken("triage-token-file", s.triageTokenFile); err != nil {
		return options, err
	}
	return options, cmp.Or(options.Check(), s.kernels.checkOptional())
}

func (s *serveCommand) run(ctx context.Context) error {
	options, err := s.options()
	if err != nil {
		return usageError(s.cmd, err)
	}
	ctx, stop := signal.NotifyContext(ctx, os.Interrupt, syscall.SIGTERM)
	defer stop()
	access := store.ReadOnly
	if options.UploadToken != "" {
		access = store.Create
	} else if options.TriageToken != "" {
		access = store.ReadWrite
	}
	opened, err := s.db.open(ctx, access)
	if err != nil {
		return err
	}
	defer opened.Close()
	if s.kernels.given() {
		symbolizer := s.kernels.open(s.cmd)
		if symbolizer.unreadable {
			return symbolizer.finish(nil)
		}
		// It stays open until the process ends, since an upload may outlast the wait in listen.
		options.Symbolize, options.FindSuspects = symbolizer.examine, symbolizer.FindSuspects
	}
	handler, err := web.NewHandler(opened, options)
	if err != nil {
		return err
	}
	return s.listen(ctx, opened.Name(), handler)
}

// listen serves until ctx is done, and then gives the requests that are under way a moment to end.
func (s *serveCommand) listen(ctx context.Context, name string, handler http.Handler) error {
	listener, err := net.Listen("tcp", s.address)
	if err != nil {
		return fmt.Errorf("%w: choose another address with --listen HOST:PORT", err)
	}
	local, ok := listener.Addr().(*net.TCPAddr)
	isLocal := ok && local.IP.IsLoopback()
	if isLocal || len(s.hosts) > 0 {
		handler = web.OnlyAs(handler, s.hosts...)
	}
	if !isLocal {
		warn(s.cmd, errors.New("there is no login for reading: anyone who can reach this address can read the reports"))
	}
	if !isLocal && s.uploadTokenFile+s.triageTokenFile != "" {
		warn(s.cmd, errors.New("tokens cross the network in the clear, unless a proxy with TLS is in front"))
	}
	server := &http.Server{Handler: handler, ReadHeaderTimeout: 10 * time.Second, IdleTimeout: time.Minute}
	defer server.Close()
	fmt.Fprintf(s.cmd.OutOrStdout(), "Serving %s at http://%s/\n", name, listener.Addr())
	failure := make(chan error, 1)
	go func() { failure <- server.Serve(listener) }()
	select {
	case err := <-failure:
		return err
	case <-ctx.Done():
	}
	grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), 3*time.Second)
	defer cancel()
	_ = server.Shutdown(grace) // Close ends what is left
	return nil
}
