package symbolize

import "testing"

// SetSystemRoot has /boot, /usr, /proc and /sys looked for under dir, until the test ends.
func SetSystemRoot(tb testing.TB, dir string) {
	systemRoot = dir
	tb.Cleanup(func() { systemRoot = "/" })
}
