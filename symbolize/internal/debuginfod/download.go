package debuginfod

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"time"
)

var errTooLarge = errors.New("the file is larger than DEBUGINFOD_MAXSIZE")

func (c *Client) download(ctx context.Context, file io.Writer, address string) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	if c.maxTime > 0 {
		tooLong := fmt.Errorf("it took longer than DEBUGINFOD_MAXTIME, %v", c.maxTime)
		defer time.AfterFunc(c.maxTime, func() { cancel(tooLong) }).Stop()
	}
	body := &watchedBody{maxSize: c.maxSize, progress: func() {}}
	if c.timeout > 0 {
		silence := time.AfterFunc(c.timeout, func() { cancel(fmt.Errorf("no answer for %v", c.timeout)) })
		defer silence.Stop()
		body.progress = func() { silence.Reset(c.timeout) }
	}
	response, err := c.get(ctx, address)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	switch response.StatusCode {
	case http.StatusOK:
		if c.maxSize > 0 && response.ContentLength > c.maxSize {
			return errTooLarge
		}
		body.Reader = response.Body
		return copyELF(file, body)
	case http.StatusNotFound:
		return errNotFound
	case http.StatusNotAcceptable:
		return errTooLarge
	}
	return fmt.Errorf("it answered with status %d", response.StatusCode)
}

func (c *Client) get(ctx context.Context, address string) (*http.Response, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return nil, errors.New("it is not a URL")
	}
	if request.Header, err = c.headers(); err != nil {
		return nil, err
	}
	response, err := http.DefaultClient.Do(request)
	if urlErr, ok := errors.AsType[*url.Error](err); ok {
		return nil, urlErr.Err // the rest repeats the URL
	}
	return response, err
}

// copyELF keeps a proxy's sign-in page out of the cache.
func copyELF(file io.Writer, body io.Reader) error {
	magic, err := io.ReadAll(io.LimitReader(body, 4))
	if err != nil {
		return err
	} else if string(magic) != "\x7fELF" {
		return errors.New("its answer is not an ELF file")
	}
	if _, err := file.Write(magic); err != nil {
		return err
	}
	_, err = io.Copy(file, body)
	return err
}

// watchedBody calls progress after each read, and fails beyond maxSize if that is positive.
type watchedBody struct {
	io.Reader
	progress      func()
	size, maxSize int64
}

func (b *watchedBody) Read(buf []byte) (int, error) {
	n, err := b.Reader.Read(buf)
	b.progress()
	if b.size += int64(n); b.maxSize > 0 && b.size > b.maxSize {
		return 0, errTooLarge
	}
	return n, err
}
