package main

import "context"

// interruptible runs work that makes temporary files. A signal such as Ctrl-C cancels the
// work's context, so that it removes them, and only then ends the process.
func interruptible(ctx context.Context, work func(context.Context) error) error {
	interruption := watchForInterruption()
	defer interruption.finish()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	go func() {
		<-interruption.over
		cancel()
	}()
	return work(ctx)
}
