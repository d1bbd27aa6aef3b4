package debuginfod_test

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/ksplat/ksplat/symbolize/internal/cache"
	"github.com/ksplat/ksplat/symbolize/internal/debuginfod"
)

func ExampleClient_Fetch() {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		fmt.Println("GET", r.URL.Path)
		fmt.Fprint(w, "\x7fELF")
	}))
	defer server.Close()
	dir, _ := os.MkdirTemp("", "cache")
	defer os.RemoveAll(dir)

	client := debuginfod.Client{URLs: []string{server.URL}, Cache: cache.Cache{Dir: dir},
		Timeout: debuginfod.DefaultTimeout}
	path, err := client.Fetch(context.Background(), "abcd")
	fmt.Println(filepath.Base(path), err)
	// Output:
	// GET /buildid/abcd/debuginfo
	// abcd.debug <nil>
}

func TestFailingServerIsNamedOnceAndCachesNothing(t *testing.T) {
	for want, handle := range map[string]http.HandlerFunc{
		"status 500": func(w http.ResponseWriter,
			_ *http.Request) {
			w.WriteHeader(http.StatusInternalServerError)
		},
		"not an ELF file": func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, "<html>") },
		"no answer":       func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() },
		"unexpected EOF": func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Content-Length", "100")
			fmt.Fprint(w, "\x7fELF")
		},
	} {
		t.Run(want, func(t *testing.T) {
			var requests atomic.Int32
			server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
				requests.Add(1)
				handle(w, r)
			}))
			defer server.Close()
			url := strings.Replace(server.URL, "//", "//me:secret@", 1)
			client := debuginfod.Client{URLs: []string{url}, Cache: cache.Cache{Dir: t.TempDir()},
				Timeout: debuginfod.DefaultTimeout}
			if want == "no answer" {
				client.Timeout = 50 * time.Millisecond
			}
			path, err := client.Fetch(context.Background(), "abcd")
			if path != "" || err == nil || !strings.Contains(err.Error(), want) ||
				strings.Contains(err.Error(), "secret") {
				t.Errorf("got %q, %v", path, err)
			}
			if _, err := client.Fetch(context.Background(), "ef01"); err != nil || requests.Load() > 1 {
				t.Errorf("a second fetch gave %v, after %d requests", err, requests.Load())
			}
			if left, _ := filepath.Glob(filepath.Join(client.Cache.Dir, "*", "*")); len(left) > 0 {
				t.Errorf("the cache holds %v", left)
			}
		})
	}
}
