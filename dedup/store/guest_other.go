//go:build !linux

package store

import (
	"io/fs"
	"time"
)

// isOwnAndWritable says no, which is always safe.
func isOwnAndWritable(string, fs.FileInfo) bool { return false }

// lockShared does nothing. The reader notices a change afterwards.
func lockShared(string, time.Duration) (unlock func(), err error) { return func() {}, nil }
