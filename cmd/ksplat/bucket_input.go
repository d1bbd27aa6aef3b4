package main

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/schollz/progressbar/v3"

	"github.com/ksplat/ksplat/dedup/store"
	"github.com/ksplat/ksplat/parser"
)

// logFile is a log to read. Its info is nil where it is no regular file.
type logFile struct {
	name string
	info fs.FileInfo
}

// feed reads the named logs and folders. One that fails is named, and the rest are still read.
func (b *bucketCommand) feed(in *store.Ingest, args []string, symbolize func(*parser.Report)) error {
	var result error
	var meter progress
	fail := func(err error) {
		meter.clear()
		warn(b.cmd, err)
		result = errReported
	}
	files := b.findLogs(logNames(b.cmd, args), fail)
	if isTerminal(b.cmd.ErrOrStderr()) {
		meter = newProgress(b.cmd.ErrOrStderr(), files)
	}
	defer meter.clear()
	for _, file := range files {
		log := store.Log{Name: file.name, Symbolize: symbolize}
		if file.info != nil {
			log.Time = file.info.ModTime()
		}
		err := readLog(b.cmd, file.name, func(text io.Reader) error {
			log.Text = meter.watch(text)
			return in.Add(log)
		})
		if in.Failed() {
			break
		}
		if err != nil {
			fail(err)
		}
	}
	return result
}

// findLogs replaces each folder by the files below it, but for hidden ones and this run's own.
func (b *bucketCommand) findLogs(names []string, fail func(error)) []logFile {
	var own []fs.FileInfo
	for _, name := range []string{b.db.dsn, b.db.dsn + "-wal", b.db.dsn + "-shm", b.html, b.pprof} {
		if info, err := os.Stat(name); err == nil {
			own = append(own, info)
		}
	}
	var files []logFile
	for _, name := range names {
		info, err := os.Stat(name)
		switch {
		case name == stdinName || err != nil || !info.IsDir() && !info.Mode().IsRegular():
			files = append(files, logFile{name: name})
		case !info.IsDir():
			files = append(files, logFile{name, info})
		default:
			files = append(files, slices.DeleteFunc(walkLogs(name, fail), func(file logFile) bool {
				return slices.ContainsFunc(own, func(info fs.FileInfo) bool { return os.SameFile(info, file.info) })
			})...)
		}
	}
	return files
}

// walkLogs follows links to files, and none to folders, which could form a loop.
func walkLogs(folder string, fail func(error)) []logFile {
	entries, err := os.ReadDir(folder)
	if err != nil {
		fail(fmt.Errorf("%s: %w", folder, errors.Unwrap(err)))
	}
	var files []logFile
	for _, entry := range entries {
		name := filepath.Join(folder, entry.Name())
		if strings.HasPrefix(entry.Name(), ".") {
			continue
		}
		if entry.IsDir() {
			files = append(files, walkLogs(name, fail)...)
		} else if info, err := os.Stat(name); err != nil {
			fail(fmt.Errorf("%s: %w", name, errors.Unwrap(err)))
		} else if info.Mode().IsRegular() {
			files = append(files, logFile{name, info})
		}
	}
	return files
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
		if file.info == nil {
			return progress{} // a pipe has no length, and may be someone typing
		}
		p.total += file.info.Size()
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
			progressbar.OptionSetWriter(p.out), progressbar.OptionSetDescription("reading logs"), progressbar.OptionSetPredictTime(false),
			progressbar.OptionThrottle(100*time.Millisecond), progressbar.OptionClearOnFinish())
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
