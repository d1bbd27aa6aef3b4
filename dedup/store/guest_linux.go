package store

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// isOwnAndWritable reports whether the files that SQLite makes beside a database would be the owner's.
func isOwnAndWritable(path string, info fs.FileInfo) bool {
	stat, ok := info.Sys().(*syscall.Stat_t)
	user := os.Geteuid()
	// Root gives them to the owner.
	isOwn := ok && (user == 0 || user == int(stat.Uid))
	return isOwn && info.Mode()&0o200 != 0 && mayWrite(path) && mayWrite(filepath.Dir(path))
}

// mayWrite does not open the file, since closing it would drop the locks that SQLite holds in this process.
func mayWrite(path string) bool {
	err := unix.Access(path, unix.W_OK)
	return err == nil || errors.Is(err, fs.ErrNotExist)
}

// lockShared takes the lock that SQLite's readers hold, on the bytes that its file format sets aside for it.
func lockShared(path string, timeout time.Duration) (unlock func(), err error) {
	const sharedFirst, sharedSize = 1<<30 + 2, 510
	file, err := os.Open(path)
	if err != nil {
		return nil, errors.Unwrap(err)
	}
	lock := unix.Flock_t{Type: unix.F_RDLCK, Start: sharedFirst, Len: sharedSize}
	// On a file system without locks, the reader still notices a change afterwards.
	for start := time.Now(); errors.Is(unix.FcntlFlock(file.Fd(), unix.F_OFD_SETLK, &lock), unix.EAGAIN); {
		if time.Since(start) > timeout {
			file.Close()
			return nil, lockedError(timeout)
		}
		time.Sleep(time.Millisecond)
	}
	return func() { file.Close() }, nil
}
