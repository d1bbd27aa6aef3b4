// Package debuginfod downloads debug files by build id from the servers that the user names.
// It follows elfutils' client, whose settings debuginfod-client-config(7) describes.
package debuginfod

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/ksplat/ksplat/symbolize/internal/cache"
)

var errNotFound = errors.New("not found")

// Client asks its servers in turn. It is safe for concurrent use.
type Client struct {
	own       cache.Cache
	sharedDir string
	// Each of these limits is off if it is not positive. timeout is for silence, and maxTime for a whole download.
	timeout, maxTime time.Duration
	maxSize, retries int64

	mu      sync.Mutex
	servers []*server
}

// Fetch returns the path of the debug file for a hex build id, or "" if no server
// has it. The error tells of servers that failed, even when another one answered.
func (c *Client) Fetch(ctx context.Context, buildID string) (string, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if len(c.servers) == 0 || buildID == "" || strings.Trim(buildID, "0123456789abcdef") != "" {
		return "", nil
	}
	if path, isKnown := c.cached(buildID); isKnown {
		return path, nil
	}
	var failures error
	for _, s := range c.servers {
		if s.hasFailed {
			continue
		}
		path, err := c.fetchFrom(ctx, s, buildID)
		for retry := int64(0); retry < c.retries && errors.Is(err, io.ErrUnexpectedEOF); retry++ {
			path, err = c.fetchFrom(ctx, s, buildID)
		}
		if err == nil {
			return path, failures
		}
		if !errors.Is(err, errNotFound) {
			s.hasFailed = !errors.Is(err, errTooLarge)
			failures = errors.Join(failures, fmt.Errorf("debuginfod server %s: %w", withoutPassword(s.url), err))
		}
	}
	return "", failures
}

func (c *Client) sharedPath(buildID string) string {
	return filepath.Join(c.sharedDir, buildID, "debuginfo")
}

// cached looks in the shared cache, where an empty file says that no server had the id a short while ago.
func (c *Client) cached(buildID string) (path string, isKnown bool) {
	if c.sharedDir == "" {
		return "", false
	}
	path = c.sharedPath(buildID)
	info, err := os.Stat(path)
	switch {
	case err != nil || !info.Mode().IsRegular():
		return "", false
	case info.Size() > 0:
		_ = os.Chtimes(path, time.Now(), time.Time{}) // elfutils removes files by when they were last read
		return path, true
	}
	const defaultMissSeconds = 600
	text, _ := os.ReadFile(filepath.Join(c.sharedDir, "cache_miss_s"))
	seconds, err := strconv.ParseInt(strings.TrimSpace(string(text)), 10, 32)
	if err != nil {
		seconds = defaultMissSeconds
	}
	return "", time.Since(info.ModTime()) < time.Duration(seconds)*time.Second
}

func (c *Client) fetchFrom(ctx context.Context, s *server, buildID string) (string, error) {
	address, err := url.Parse(s.url)
	if err != nil {
		return "", errors.New("it is not a URL")
	}
	address = address.JoinPath("buildid", buildID, "debuginfo")
	if address.Scheme == "file" {
		path := filepath.FromSlash(address.Path)
		if _, err = os.Stat(path); errors.Is(err, fs.ErrNotExist) {
			err = errNotFound
		}
		return path, err
	}
	download := func(file io.Writer) error { return c.download(ctx, file, address.String()) }
	if c.sharedDir != "" && !s.wantsSignature {
		path := c.sharedPath(buildID)
		err := cache.Write(path, download)
		if err != nil {
			_ = os.Remove(filepath.Dir(path)) // only if it is empty
		}
		if !errors.Is(err, cache.ErrUnusable) {
			return path, err
		}
	}
	return c.own.Get(buildID+".debug", download)
}

func withoutPassword(server string) string {
	parsed, err := url.Parse(server)
	if err != nil {
		return "in DEBUGINFOD_URLS"
	}
	return parsed.Redacted()
}
