package store

import (
	"errors"
	"fmt"
	"time"
)

// ErrNoBucket is wrapped by the error for an id that leads to no single bucket.
var ErrNoBucket = errors.New("no such bucket")

var (
	errNoStore  = errors.New("there is no store yet: feed it a log first")
	errDiskFull = errors.New("the disk is full; what was stored is intact, so make room and run again")
)

func lockedError(timeout time.Duration) error {
	return fmt.Errorf("locked by another program for over %v; what was stored is intact, "+
		"so end that program or wait, and run again", timeout)
}
