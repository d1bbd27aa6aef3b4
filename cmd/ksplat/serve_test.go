package main

import (
	"bufio"
	"context"
	"io"
	"net/http"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ksplat/ksplat/internal/must"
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

	const token = "a-token-for-this-test"
	tokenFile := must.Write(t, filepath.Join(t.TempDir(), "token"), []byte(token+"\r\n"))
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	output, out := io.Pipe()
	result := make(chan error, 1)
	go func() {
		defer out.Close()
		result <- run(ctx, out, "serve", "--db", db, "--listen", "127.0.0.1:0", "--upload-token-file", tokenFile)
	}()
	line, err := bufio.NewReader(output).ReadString('\n')
	if err != nil {
		t.Fatal(<-result)
	}
	address := strings.TrimSpace(line[strings.Index(line, "http://"):])
	for _, step := range []struct{ method, path, body, want string }{
		{http.MethodGet, "", "", "6 reports in 4 buckets"},
		{http.MethodPost, "api/v1/logs", must.ReadText(t, "testdata/bucket/refs.log"), `"added":0,"known":1`},
		{http.MethodPost, "api/v1/corrections", "{}", "triage is off"},
	} {
		request, err := http.NewRequest(step.method, address+step.path, strings.NewReader(step.body))
		must.OK(t, err)
		request.Header.Set("Authorization", "Bearer "+token)
		response, err := http.DefaultClient.Do(request)
		must.OK(t, err)
		if answer, err := io.ReadAll(response.Body); err != nil || !strings.Contains(string(answer), step.want) {
			t.Errorf("/%s: %v:\n%s", step.path, err, answer)
		}
		response.Body.Close()
	}
	stop()
	if err := <-result; err != nil {
		t.Error(err)
	}
}
