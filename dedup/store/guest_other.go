//go:build !linux

package store

import (
	"io/fs"
	"os"
	"time"
)

// isOwnAndWritable says no, which is always safe.
func isOwnAndWritable(string, fs.FileInfo) bool { return false }

func mayWrite(path string) bool {
	info, err := os.Stat(path)
	return err != nil || info.Mode()&0o222 != 0
}

// lockShared does nothing. The reader notices a change afterwards.
func lockShared(string, time.Duration) (unlock func(), err error) { return func() {}, nil }
