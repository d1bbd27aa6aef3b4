package main

import (
	"context"
	"io"
	"time"

	"github.com/schollz/progressbar/v3"

	"github.com/ksplat/ksplat/dedup/store"
)

// feed reads the logs. One that fails is named, and the rest are still read.
func (b *bucketCommand) feed(ctx context.Context, s *store.Store, files []logFile) error {
	in, err := s.Ingest(ctx)
	if err != nil {
		return err
	}
	var meter progress
	if isTerminal(b.cmd.ErrOrStderr()) {
		meter = newProgress(b.cmd.ErrOrStderr(), files)
	}
	defer meter.clear()
	for _, file := range files {
		log := store.Log{Name: file.Name, Symbolize: b.symbolize}
		if file.Info != nil {
			log.Time = file.Info.ModTime()
		}
		err := file.Read(func(text io.Reader) error {
			log.Text = meter.watch(text)
			return in.Add(log)
		})
		if in.Failed() {
			break
		}
		if err != nil {
			meter.clear()
			warn(b.cmd, err)
			b.unread = errReported
		}
	}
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
