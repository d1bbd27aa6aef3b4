package main

import (
	"context"
	"io"
	"os"
	"os/signal"
	"syscall"
	"time"
)

// catchEndings sends the signals that ask a process to end to the channel that it returns.
func catchEndings() chan os.Signal {
	signals := make(chan os.Signal, 1)
	for _, ending := range []os.Signal{os.Interrupt, syscall.SIGTERM, syscall.SIGHUP} {
		if !signal.Ignored(ending) { // as under nohup
			signal.Notify(signals, ending)
		}
	}
	return signals
}

// dieBy ends the process by the signal itself, without which a shell's loop would go on.
func dieBy(received os.Signal) {
	signal.Reset(received)
	if self, err := os.FindProcess(os.Getpid()); err == nil && self.Signal(received) == nil {
		time.Sleep(time.Second) // another thread may be the one to receive it
	}
	os.Exit(exitTrouble)
}

// interruption turns a signal into the end of live logs, which have no other.
type interruption struct {
	signals chan os.Signal
	// over is closed once received is set, or no signal can come.
	over     chan struct{}
	received os.Signal
}

// interruptionGrace is how long a run may take to wind up after a signal.
const interruptionGrace = 5 * time.Second

func watchForInterruption() *interruption {
	i := &interruption{signals: catchEndings(), over: make(chan struct{})}
	go func() {
		defer close(i.over)
		if received, ok := <-i.signals; ok {
			i.received = received
			time.AfterFunc(interruptionGrace, func() { dieBy(received) })
		}
	}()
	return i
}

// until returns a reader of in that ends at the signal. Closing it frees its goroutines.
func (i *interruption) until(in io.Reader) io.ReadCloser {
	reader, writer := io.Pipe()
	copied := make(chan error, 1)
	go func() {
		_, err := io.Copy(writer, in)
		copied <- err
	}()
	go func() {
		select {
		case err := <-copied:
			writer.CloseWithError(err)
		case <-i.over:
			writer.Close()
		}
	}()
	return reader
}

// finish ends the process if a signal came.
func (i *interruption) finish() {
	signal.Stop(i.signals)
	close(i.signals)
	if <-i.over; i.received != nil {
		dieBy(i.received)
	}
}

// interruptible runs work, such as a compile, that makes temporary files.
// A signal cancels the work's context, so that it removes them, and only then ends the process.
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
