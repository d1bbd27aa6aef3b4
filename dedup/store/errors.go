package store

import (
	"errors"
	"fmt"
	"time"
)

// ErrNoBucket is wrapped by the error for an id that leads to no single bucket.
var ErrNoBucket = errors.New("no such bucket")

// ErrNoReport is wrapped by the error for a number that no report has.
var ErrNoReport = errors.New("no such report")

// ErrInvalid matches the error for a note, a fix or a correction that cannot be made as it was asked for.
var ErrInvalid = errors.New("invalid request")

type invalidError struct{ error }

func (invalidError) Is(target error) bool { return target == ErrInvalid }

func invalidf(format string, args ...any) error { return invalidError{fmt.Errorf(format, args...)} }

var (
	errNeedsRebuild = errors.New("the totals of a bucket are damaged: rebuild the store")
	errNoStore      = errors.New("there is no store yet: feed it a log first")
	errDiskFull     = errors.New("the disk is full; what was stored is intact, so make room and run again")
)

func lockedError(timeout time.Duration) error {
	return fmt.Errorf("locked by another program for over %v; what was stored is intact, "+
		"so end that program or wait, and run again", timeout)
}
