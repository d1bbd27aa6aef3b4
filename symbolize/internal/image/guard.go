package image

import (
	"errors"
	"runtime/debug"
)

// Guard runs work, which reads images. If a mapped file shrinks meanwhile, as when
// a new build is copied over it, the result is an error and not a crash.
func Guard(work func()) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case interface{ Addr() uintptr }:
			err = errors.New("a debug file was cut short while it was in use")
		default:
			panic(cause)
		}
	}()
	work()
	return nil
}
