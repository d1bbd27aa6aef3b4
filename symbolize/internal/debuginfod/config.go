package debuginfod

import (
	"cmp"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/ksplat/ksplat/symbolize/internal/cache"
)

// defaultTimeout is how long a server may stay silent. One that has to unpack a
// kernel's package first needs most of it.
const defaultTimeout = 90 * time.Second

// defaultRetries is how often a download that breaks off is begun again.
const defaultRetries = 2

// server is one entry of DEBUGINFOD_URLS.
type server struct {
	url string
	// wantsSignature is set after "ima:enforcing". Signatures are not checked here,
	// so such a server's files stay out of the cache that other programs trust.
	wantsSignature bool
	hasFailed      bool
}

// New returns a client for the words of DEBUGINFOD_URLS, set up by elfutils' other variables.
// It shares that library's cache, unless own names a folder and DEBUGINFOD_CACHE_PATH does not.
func New(urls []string, own cache.Cache) *Client {
	c := &Client{own: own, timeout: defaultTimeout, retries: defaultRetries, sharedDir: sharedCache(own)}
	wantsSignature := false
	for _, word := range urls {
		if policy, ok := strings.CutPrefix(word, "ima:"); ok {
			wantsSignature = policy == "enforcing"
			continue
		}
		if !strings.Contains(word, "://") {
			word = "http://" + word
		}
		c.servers = append(c.servers, &server{url: word, wantsSignature: wantsSignature})
	}
	if seconds, ok := number("DEBUGINFOD_TIMEOUT"); ok {
		c.timeout = time.Duration(seconds) * time.Second
	}
	if seconds, ok := number("DEBUGINFOD_MAXTIME"); ok {
		c.maxTime = time.Duration(seconds) * time.Second
	}
	if retries, ok := number("DEBUGINFOD_RETRY_LIMIT"); ok {
		c.retries = retries
	}
	c.maxSize, _ = strconv.ParseInt(os.Getenv("DEBUGINFOD_MAXSIZE"), 10, 64)
	return c
}

func number(variable string) (int64, bool) {
	value, err := strconv.ParseInt(strings.TrimSpace(os.Getenv(variable)), 10, 32)
	return value, err == nil
}

// sharedCache returns the folder that elfutils' client keeps its files in, or "".
func sharedCache(own cache.Cache) string {
	if dir := os.Getenv("DEBUGINFOD_CACHE_PATH"); dir != "" || own.Dir != "" {
		return dir
	}
	home, err := os.UserHomeDir()
	if err != nil {
		return ""
	}
	older := filepath.Join(home, ".debuginfod_client_cache")
	if _, err := os.Stat(older); err == nil {
		return older
	}
	return filepath.Join(cmp.Or(os.Getenv("XDG_CACHE_HOME"), filepath.Join(home, ".cache")), "debuginfod_client")
}

// headers returns those of a request: the lines of DEBUGINFOD_HEADERS_FILE, and the size limit.
func (c *Client) headers() (http.Header, error) {
	headers := http.Header{"User-Agent": {"ksplat"}}
	if c.maxSize > 0 {
		headers.Set("X-DEBUGINFOD-MAXSIZE", strconv.FormatInt(c.maxSize, 10))
	}
	path := os.Getenv("DEBUGINFOD_HEADERS_FILE")
	if path == "" {
		return headers, nil
	}
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, fmt.Errorf("DEBUGINFOD_HEADERS_FILE: %w", err)
	}
	for line := range strings.Lines(string(text)) {
		if name, value, ok := strings.Cut(line, ":"); ok {
			headers.Set(strings.TrimSpace(name), strings.TrimSpace(value))
		}
	}
	return headers, nil
}
