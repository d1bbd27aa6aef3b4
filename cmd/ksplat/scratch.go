package main

import (
	"fmt"
	"os"
	"os/signal"
)

// inScratch runs work with a temporary folder of its own, which is removed even
// after Ctrl-C. The libraries and the compiler find it through TMPDIR.
func inScratch(work func(dir string) error) error {
	signals := catchEndings()
	defer signal.Stop(signals)

	parent := os.TempDir()
	dir, err := os.MkdirTemp(parent, "ksplat-")
	if err != nil {
		return fmt.Errorf("cannot make a temporary folder (%w): set TMPDIR to a folder that you can write to", err)
	}
	defer os.RemoveAll(dir)
	if err := os.Setenv("TMPDIR", dir); err != nil {
		return err
	}
	defer os.Setenv("TMPDIR", parent)

	done := make(chan error, 1)
	go func() { done <- work(dir) }()
	select {
	case err := <-done:
		if len(signals) == 0 {
			return err
		}
		abort(<-signals, dir) // the compiler met it first
	case received := <-signals:
		abort(received, dir)
	}
	return errReported
}

// abort removes dir, and ends the process.
func abort(received os.Signal, dir string) {
	// The work goes on meanwhile, and can add no file once its folder has another name.
	if doomed := dir + "-removed"; os.Rename(dir, doomed) == nil {
		_ = os.RemoveAll(doomed)
	}
	dieBy(received)
}
