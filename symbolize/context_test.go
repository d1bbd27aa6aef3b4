package symbolize_test

import (
	"context"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/ksplat/ksplat/internal/must"
	"github.com/ksplat/ksplat/symbolize"
)

func TestFileInMemory(t *testing.T) {
	kernel := symbolize.File{Name: "guest", Data: must.Read(t, fixture("x86", "vmlinux"))}
	s := openWith(t, symbolize.Options{Files: []symbolize.File{kernel}})
	checkShape(t, s, " start_kernel+0xf/0x25« init/main.c:33»\n")
	s.wantNoProblems(t)
}

func TestCancelStopsADownload(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	server := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		cancel()
		<-r.Context().Done()
	}))
	defer server.Close()
	s := symbolize.NewContext(ctx, symbolize.Options{
		DebuginfodURLs: []string{server.URL},
		CacheDir:       t.TempDir(),
		OnProblem:      func(p *symbolize.Problem) { t.Errorf("unexpected problem: %v", p) },
	})
	defer s.Close()
	log := "CPU: 0 PID: 1 Comm: a Not tainted 6.12.0-toy #1 " + strings.Repeat("ab", 20) + "\n f+0x1/0x2\n"
	if err := s.Log(io.Discard, strings.NewReader(log), symbolize.Format{}); !errors.Is(err, context.Canceled) {
		t.Errorf("the error is %v, want that of the context", err)
	}
}
