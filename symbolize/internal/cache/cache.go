// Package cache keeps unpacked and downloaded debug files between runs.
//
// A file appears under its name only once it is whole, so a killed run leaves
// nothing that a later one would trust, and processes can share the folder.
package cache

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"time"
)

const (
	// MaxFileSize stops an endless download or a decompression bomb. Debian's vmlinux has 0.6 GB.
	MaxFileSize = 8 << 30
	// maxAge is how long a file stays without being used.
	maxAge = 30 * 24 * time.Hour
	// maxPartialAge is how long after its last write an unfinished file counts as abandoned.
	maxPartialAge = time.Hour

	partialPattern = "partial-*"
)

// ErrUnusable is wrapped by errors about the cache's own folder.
var ErrUnusable = errors.New("cannot use the cache folder")

// Cache is a folder of files. It is created on first use.
type Cache struct {
	// Dir is the folder. Empty means "ksplat" in the user's cache folder.
	Dir string
}

// Get returns the path of the file called name, and has fill write it if it is missing.
func (c Cache) Get(name string, fill func(io.Writer) error) (string, error) {
	dir, err := c.folder()
	if err != nil {
		return "", fmt.Errorf("%w: %w", ErrUnusable, err)
	}
	path, now := filepath.Join(dir, name), time.Now()
	if info, err := os.Lstat(path); err == nil && info.Mode().IsRegular() {
		_ = os.Chtimes(path, now, now) // a read-only cache still serves
		return path, nil
	}
	prune(dir, now)
	if err := Write(path, fill); err != nil {
		return "", err
	}
	return path, nil
}

// Write has fill write a file, which appears only once it is whole.
func Write(path string, fill func(io.Writer) error) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return fmt.Errorf("%w: %w", ErrUnusable, err)
	}
	partial, err := os.CreateTemp(filepath.Dir(path), partialPattern)
	if err != nil {
		return fmt.Errorf("%w: %w", ErrUnusable, err)
	}
	defer os.Remove(partial.Name())
	err = fill(&limitedWriter{partial, MaxFileSize})
	if err == nil {
		err = partial.Sync()
	}
	if err := errors.Join(err, partial.Close()); err != nil {
		return err
	}
	return os.Rename(partial.Name(), path)
}

func (c Cache) folder() (string, error) {
	root := c.Dir
	if root == "" {
		user, err := os.UserCacheDir()
		if err != nil {
			return "", err
		}
		root = filepath.Join(user, "ksplat")
	}
	// Pruning stays inside a folder of our own, whatever else the root holds.
	dir := filepath.Join(root, "debug-files")
	return dir, os.MkdirAll(dir, 0o700)
}

// prune is housekeeping, so its failures are not the caller's.
func prune(dir string, now time.Time) {
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		limit := maxAge
		if partial, _ := filepath.Match(partialPattern, entry.Name()); partial {
			limit = maxPartialAge
		}
		if info, err := entry.Info(); err == nil && now.Sub(info.ModTime()) > limit {
			_ = os.Remove(filepath.Join(dir, entry.Name()))
		}
	}
}

type limitedWriter struct {
	w    io.Writer
	left int64
}

func (l *limitedWriter) Write(p []byte) (int, error) {
	if l.left -= int64(len(p)); l.left < 0 {
		return 0, fmt.Errorf("it is larger than the limit of %d GiB", MaxFileSize>>30)
	}
	return l.w.Write(p)
}
