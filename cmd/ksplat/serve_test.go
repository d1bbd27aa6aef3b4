package main

import (
	"bufio"
	"context"
	"io"
	"net/http"
	"path/filepath"
	"strings"
	"testing"
)

func TestServeShowsTheStore(t *testing.T) {
	db := filepath.Join(t.TempDir(), "crashes.db")
	run := func(ctx context.Context, out io.Writer, args ...string) error {
		root := newRootCommand()
		root.SetArgs(args)
		root.SetOut(out)
		root.SetErr(io.Discard)
		return root.ExecuteContext(ctx)
	}
	if err := run(t.Context(), io.Discard, "bucket", "--db", db, "testdata/bucket"); err != nil {
		t.Fatal(err)
	}

	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	output, out := io.Pipe()
	result := make(chan error, 1)
	go func() {
		defer out.Close()
		result <- run(ctx, out, "serve", "--db", db, "--listen", "127.0.0.1:0")
	}()
	line, err := bufio.NewReader(output).ReadString('\n')
	if err != nil {
		t.Fatal(<-result)
	}
	response, err := http.Get(strings.TrimSpace(line[strings.Index(line, "http://"):]))
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	if page, err := io.ReadAll(response.Body); err != nil || !strings.Contains(string(page), "6 reports in 4 buckets") {
		t.Errorf("%v:\n%s", err, page)
	}
	stop()
	if err := <-result; err != nil {
		t.Error(err)
	}
}
