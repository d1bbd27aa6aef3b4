//go:build !linux

package store

import (
	"io/fs"
	"os"
	"time"
)

// isOwnAndWritable goes by the file's mode alone.
func isOwnAndWritable(_ string, info fs.FileInfo) bool { return info.Mode()&0o200 != 0 }

func mayWrite(path string) bool {
	info, err := os.Stat(path)
	return err != nil || info.Mode()&0o222 != 0
}

// lockShared does nothing. The reader notices a change afterwards.
func lockShared(string, time.Duration) (unlock func(), err error) { return func() {}, nil }
