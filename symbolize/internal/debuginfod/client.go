// Package debuginfod downloads debug files by build id from the servers that the user names.
package debuginfod

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"sync"
	"time"

	"github.com/ksplat/ksplat/symbolize/internal/cache"
)

// DefaultTimeout is how long a server may stay silent. One that has to unpack a
// kernel's package first needs most of it.
const DefaultTimeout = 90 * time.Second

var errNotFound = errors.New("not found")

// Client asks its servers in turn. It is safe for concurrent use.
type Client struct {
	URLs    []string
	Cache   cache.Cache
	Timeout time.Duration

	mu sync.Mutex
	// failed holds the servers that are not asked again.
	failed map[string]bool
}

// Fetch returns the path of the debug file for a hex build id, or "" if no server
// has it. The error tells of servers that failed, even when another one answered.
func (c *Client) Fetch(ctx context.Context, buildID string) (string, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	var failures error
	for _, server := range c.URLs {
		if c.failed[server] {
			continue
		}
		path, err := c.Cache.Get(buildID+".debug", func(file io.Writer) error {
			return c.download(ctx, file, server, buildID)
		})
		if err == nil {
			return path, failures
		}
		if !errors.Is(err, errNotFound) {
			if c.failed == nil {
				c.failed = make(map[string]bool)
			}
			c.failed[server] = true
			failures = errors.Join(failures, fmt.Errorf("debuginfod server %s: %w", withoutPassword(server), err))
		}
	}
	return "", failures
}

func (c *Client) download(ctx context.Context, file io.Writer, server, buildID string) error {
	address, err := url.JoinPath(server, "buildid", buildID, "debuginfo")
	if err != nil {
		return errors.New("it is not a URL")
	}
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	silence := time.AfterFunc(c.Timeout, func() { cancel(fmt.Errorf("no answer for %v", c.Timeout)) })
	defer silence.Stop()

	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return errors.New("it is not a URL")
	}
	response, err := http.DefaultClient.Do(request)
	if urlErr, ok := errors.AsType[*url.Error](err); ok {
		return urlErr.Err
	} else if err != nil {
		return err
	}
	defer response.Body.Close()
	switch response.StatusCode {
	case http.StatusOK:
		return copyELF(file, progress{response.Body, func() { silence.Reset(c.Timeout) }})
	case http.StatusNotFound:
		return errNotFound
	}
	return fmt.Errorf("it answered with status %d", response.StatusCode)
}

// copyELF keeps a proxy's sign-in page out of the cache.
func copyELF(file io.Writer, body io.Reader) error {
	var magic [4]byte
	if _, err := io.ReadFull(body, magic[:]); err != nil || string(magic[:]) != "\x7fELF" {
		return errors.New("its answer is not an ELF file")
	}
	if _, err := file.Write(magic[:]); err != nil {
		return err
	}
	_, err := io.Copy(file, body)
	return err
}

// progress calls back after each read.
type progress struct {
	io.Reader
	made func()
}

func (p progress) Read(buf []byte) (int, error) {
	defer p.made()
	return p.Reader.Read(buf)
}

func withoutPassword(server string) string {
	parsed, err := url.Parse(server)
	if err != nil {
		return "in DEBUGINFOD_URLS"
	}
	return parsed.Redacted()
}
