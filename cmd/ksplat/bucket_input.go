package main

import (
	"context"
	"io"
	"time"

	"github.com/schollz/progressbar/v3"

	"github.com/ksplat/ksplat/dedup/store"
	"github.com/ksplat/ksplat/parser/input"
)

// feed reads the logs. One that fails is named, and the rest are still read.
func (b *bucketCommand) feed(ctx context.Context, s *store.Store, files []logFile) error {
	in, err := s.Ingest(ctx)
	if err != nil {
		return err
	}
	if b.ingest = in; b.failOnNew {
		in.Hold()
	}
	var meter progress
	if isTerminal(b.cmd.ErrOrStderr()) {
		meter = newProgress(b.cmd.ErrOrStderr(), files)
	}
	defer meter.clear()
	for i := range files {
		files[i].Wrap = meter.watch
	}
	b.unread = eachLog(b.cmd, files, func(log *input.Log, _ io.Writer) error {
		err := in.Add(store.Log{
			Name: log.Name, Text: log.Text, Time: log.Time, Joined: log.Joined, Symbolize: b.symbolize(), Labels: b.labels,
		})
		if in.Failed() {
			return errStopReading
		}
		if err != nil {
			meter.clear()
		}
		return err
	})
	b.outcome, err = in.Finish()
	return err
}

// progressDelay is how long a run may take without showing a bar.
const progressDelay = 500 * time.Millisecond

// progress shows how much of the logs has been read. The zero value shows nothing.
type progress struct {
	out         io.Writer
	start       time.Time
	total, done int64
	bar         *progressbar.ProgressBar
}

func newProgress(out io.Writer, files []logFile) progress {
	p := progress{out: out, start: time.Now()}
	for _, file := range files {
		if file.Err != nil {
			continue
		}
		if file.Info == nil {
			return progress{} // a pipe has no length, and may be someone typing
		}
		p.total += file.Info.Size()
	}
	return p
}

func (p *progress) watch(log io.Reader) io.Reader {
	if p.out == nil {
		return log
	}
	return io.TeeReader(log, p)
}

// Write counts bytes that were read.
func (p *progress) Write(data []byte) (int, error) {
	p.done += int64(len(data))
	if p.bar == nil && time.Since(p.start) > progressDelay {
		p.bar = progressbar.NewOptions64(p.total,
			progressbar.OptionSetWriter(p.out), progressbar.OptionSetDescription("reading logs"),
			progressbar.OptionSetPredictTime(false), progressbar.OptionThrottle(100*time.Millisecond),
			progressbar.OptionClearOnFinish())
	}
	if p.bar != nil {
		_ = p.bar.Set64(min(p.done, p.total)) // a bar that cannot be drawn is no failure
	}
	return len(data), nil
}

func (p *progress) clear() {
	if p.bar != nil {
		_ = p.bar.Clear()
	}
}
