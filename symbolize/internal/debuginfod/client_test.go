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

	"github.com/ksplat/ksplat/internal/must"
	"github.com/ksplat/ksplat/symbolize/internal/cache"
	"github.com/ksplat/ksplat/symbolize/internal/debuginfod"
)

const elfFile = "\x7fELF and more"

// TestMain keeps the user's own settings out of the tests.
func TestMain(m *testing.M) {
	for _, variable := range os.Environ() {
		if name, _, _ := strings.Cut(variable, "="); strings.HasPrefix(name, "DEBUGINFOD_") {
			os.Unsetenv(name)
		}
	}
	m.Run()
}

func ExampleClient_Fetch() {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		fmt.Println("GET", r.URL.Path)
		fmt.Fprint(w, elfFile)
	}))
	defer server.Close()
	dir, _ := os.MkdirTemp("", "cache")
	defer os.RemoveAll(dir)

	client := debuginfod.New([]string{server.URL}, cache.Cache{Dir: dir})
	path, err := client.Fetch(context.Background(), "abcd")
	fmt.Println(filepath.Base(path), err)
	// Output:
	// GET /buildid/abcd/debuginfo
	// abcd.debug <nil>
}

// serve starts a server on loopback, and counts its requests.
func serve(t *testing.T, handle http.HandlerFunc) (url string, requests *atomic.Int32) {
	requests = new(atomic.Int32)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		requests.Add(1)
		handle(w, r)
	}))
	t.Cleanup(server.Close)
	return server.URL, requests
}

func sendFile(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, elfFile) }

func fail(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusInternalServerError) }

func stall(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() }

func breakOff(w http.ResponseWriter, _ *http.Request) {
	w.Header().Set("Content-Length", "100")
	fmt.Fprint(w, elfFile)
}

func TestFailingServerIsNamedOnceAndCachesNothing(t *testing.T) {
	for want, test := range map[string]struct {
		handle   http.HandlerFunc
		variable string
		requests int32
	}{
		"status 500":         {fail, "", 1},
		"not an ELF file":    {func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, "<html>") }, "", 1},
		"no answer for 1s":   {stall, "DEBUGINFOD_TIMEOUT", 1},
		"DEBUGINFOD_MAXTIME": {stall, "DEBUGINFOD_MAXTIME", 1},
		"unexpected EOF":     {breakOff, "DEBUGINFOD_RETRY_LIMIT", 2},
	} {
		url, requests := serve(t, test.handle)
		dir := t.TempDir()
		if test.variable != "" {
			t.Setenv(test.variable, "1")
		}
		client := debuginfod.New([]string{strings.Replace(url, "//", "//me:secret@", 1)}, cache.Cache{Dir: dir})
		os.Unsetenv(test.variable)
		t.Run(want, func(t *testing.T) {
			t.Parallel()
			path, err := client.Fetch(t.Context(), "abcd")
			message := fmt.Sprint(err)
			if path != "" || !strings.Contains(message, want) || strings.Contains(message, "secret") {
				t.Errorf("got %q, %v", path, err)
			}
			if _, err := client.Fetch(t.Context(), "ef01"); err != nil || requests.Load() != test.requests {
				t.Errorf("a second fetch gave %v, after %d requests", err, requests.Load())
			}
			if left, _ := filepath.Glob(filepath.Join(dir, "*", "*")); len(left) > 0 {
				t.Errorf("the cache holds %v", left)
			}
		})
	}
}

// fetch returns the path of a file that must be there.
func fetch(t *testing.T, own cache.Cache, urls ...string) string {
	t.Helper()
	path, err := debuginfod.New(urls, own).Fetch(t.Context(), "abcd")
	if err != nil || path == "" || string(must.Read(t, path)) != elfFile {
		t.Fatalf("from %q: got %q, %v", urls, path, err)
	}
	return path
}

// writeIn writes the debug file of the id "abcd" below a folder.
func writeIn(t *testing.T, dir, text string) string {
	if err := os.MkdirAll(filepath.Join(dir, "abcd"), 0o755); err != nil {
		t.Fatal(err)
	}
	return must.Write(t, filepath.Join(dir, "abcd", "debuginfo"), []byte(text))
}

func TestFormsOfURL(t *testing.T) {
	url, _ := serve(t, sendFile)
	empty, _ := serve(t, http.NotFound)
	mirror := t.TempDir()
	writeIn(t, filepath.Join(mirror, "buildid"), elfFile)
	for _, urls := range [][]string{
		{strings.TrimPrefix(url, "http://")},
		{"ima:enforcing", url + "/", "ima:ignore"},
		{"file://" + t.TempDir(), empty, "file://" + filepath.ToSlash(mirror)},
	} {
		fetch(t, cache.Cache{Dir: t.TempDir()}, urls...)
	}
}

func TestSharedCache(t *testing.T) {
	url, requests := serve(t, sendFile)
	home := t.TempDir()
	t.Setenv("HOME", home)
	t.Setenv("XDG_CACHE_HOME", "")
	shared := filepath.Join(home, ".cache", "debuginfod_client", "abcd", "debuginfo")
	if path := fetch(t, cache.Cache{}, "ima:enforcing", url); path == shared {
		t.Error("a file whose signature was not checked went into the shared cache")
	}
	for range 2 {
		if path := fetch(t, cache.Cache{}, url); path != shared || requests.Load() != 2 {
			t.Errorf("got %s after %d requests, want %s after 2", path, requests.Load(), shared)
		}
	}

	t.Setenv("DEBUGINFOD_CACHE_PATH", t.TempDir())
	miss := writeIn(t, os.Getenv("DEBUGINFOD_CACHE_PATH"), "")
	if path, err := debuginfod.New([]string{url}, cache.Cache{}).Fetch(t.Context(), "abcd"); path != "" || err != nil {
		t.Errorf("after a recent miss, got %q, %v", path, err)
	}
	if err := os.Chtimes(miss, time.Time{}, time.Now().Add(-time.Hour)); err != nil {
		t.Fatal(err)
	}
	if path := fetch(t, cache.Cache{}, url); path != miss {
		t.Errorf("after an old miss, got %s", path)
	}
}

func TestHeadersAndSize(t *testing.T) {
	url, _ := serve(t, func(w http.ResponseWriter, r *http.Request) {
		if r.Header.Get("Authorization") == "Bearer a:b" && r.Header.Get("X-Debuginfod-Maxsize") != "" {
			sendFile(w, r)
		}
	})
	headers := []byte("\nAuthorization: Bearer a:b\r\n")
	t.Setenv("DEBUGINFOD_HEADERS_FILE", must.Write(t, filepath.Join(t.TempDir(), "headers"), headers))
	t.Setenv("DEBUGINFOD_MAXSIZE", "100")
	fetch(t, cache.Cache{Dir: t.TempDir()}, url)

	t.Setenv("DEBUGINFOD_MAXSIZE", "5")
	_, err := debuginfod.New([]string{url}, cache.Cache{Dir: t.TempDir()}).Fetch(t.Context(), "abcd")
	if !strings.Contains(fmt.Sprint(err), "larger than DEBUGINFOD_MAXSIZE") {
		t.Errorf("got %v", err)
	}
}
