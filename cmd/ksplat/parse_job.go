package main

import (
	"fmt"
	"io"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/ksplat/ksplat/internal/spool"
	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/parser/output"
	"github.com/ksplat/ksplat/symbolize"
)

// parseJob is one run of the parse command.
type parseJob struct {
	cmd    *cobra.Command
	ignore []*regexp.Regexp
	format reportFormat
	junit  *output.JUnit
	// junitFile is what junit writes to.
	junitFile io.Closer
	// kernels is nil without -k. symbolizeText is set if a report's text is shown.
	kernels       *kernels
	symbolizeText bool
	// interruption is nil unless a log is live.
	interruption *interruption

	reports, ignored int
	unreadable       bool
}

// parsedLog is what comes of one log. But for output, it is complete once done is closed.
type parsedLog struct {
	output           *spool.Spool
	done             chan struct{}
	reports, ignored int
	suite            output.Suite
	err              error
}

// run reads as many logs at a time as there are cores, and prints them in order.
func (j *parseJob) run(files []logFile) error {
	stop := make(chan struct{})
	defer close(stop)
	logs := make(chan *parsedLog, runtime.GOMAXPROCS(0))
	go j.startAll(files, logs, stop)

	out := newPrinter(j.cmd.OutOrStdout(), j.format)
	flush := time.NewTicker(flushInterval)
	defer flush.Stop()
	for range files {
		log := <-logs
		if err := log.print(out, flush.C); err != nil {
			return err
		}
		j.reports, j.ignored = j.reports+log.reports, j.ignored+log.ignored
		if j.junit != nil {
			j.junit.Add(&log.suite)
		}
		if log.err != nil {
			if err := out.flush(); err != nil {
				return err
			}
			j.unreadable = true
			warn(j.cmd, log.err)
		}
	}
	return out.flush()
}

// startAll starts on each file once there is room for it in logs.
func (j *parseJob) startAll(files []logFile, logs chan<- *parsedLog, stop <-chan struct{}) {
	readStdin := false
	for _, file := range files {
		log := &parsedLog{output: spool.New(stop), done: make(chan struct{}), suite: output.Suite{Name: file.Name}}
		select {
		case logs <- log:
		case <-stop:
			return
		}
		if file.Name == stdinName && readStdin {
			close(log.done)
			continue
		}
		readStdin = readStdin || file.Name == stdinName
		go func() {
			defer close(log.done)
			log.err = file.Read(func(in io.Reader) error { return j.parse(file, in, log) })
			if log.err != nil {
				log.suite.Error(log.err)
			}
		}()
	}
}

func (j *parseJob) parse(file logFile, in io.Reader, log *parsedLog) error {
	if isLive(j.cmd, file) {
		live := j.interruption.until(in)
		defer live.Close()
		in = live
	}
	var text []byte
	var linker parser.Linker
	for report, err := range parser.Reports(in) {
		if err != nil {
			return err
		}
		report.File = file.Name
		ignored, err := j.prepare(report, &linker)
		if err != nil {
			return err
		}
		if ignored {
			log.ignored++
			log.suite.Skip(report, "matches --ignore")
			continue
		}
		if j.junit != nil {
			log.suite.Fail(report)
		}
		log.reports++
		text = j.format.render(append(text[:0], j.format.separator...), report)
		if !log.output.Add(text) {
			break
		}
	}
	return nil
}

// prepare symbolizes a report, as far as it is shown.
func (j *parseJob) prepare(report *parser.Report, linker *parser.Linker) (ignored bool, err error) {
	if j.kernels != nil {
		j.kernels.Report(report)
		j.kernels.NameMember(report)
		linker.Link(report)
	}
	if ignored = j.isIgnored(report); ignored || !j.symbolizeText {
		return ignored, nil
	}
	var text strings.Builder
	err = j.kernels.Log(&text, strings.NewReader(report.Text), symbolize.Format{})
	report.Text = text.String()
	return false, err
}

func (j *parseJob) isIgnored(report *parser.Report) bool {
	return slices.ContainsFunc(j.ignore, func(pattern *regexp.Regexp) bool {
		return pattern.MatchString(report.Title) || slices.ContainsFunc(report.AltTitles, pattern.MatchString)
	})
}

// flushInterval is the longest that output sits in the buffer.
const flushInterval = 50 * time.Millisecond

// print writes what the log has put out so far, and the rest as it comes.
func (l *parsedLog) print(out *printer, flush <-chan time.Time) error {
	if err := l.output.Release(out); err != nil {
		return err
	}
	for {
		select {
		case <-flush:
			if err := out.flush(); err != nil {
				return err
			}
		case <-l.done:
			return nil
		}
	}
}

func (j *parseJob) ignoredNote() string {
	if j.ignored == 0 {
		return ""
	}
	return fmt.Sprintf(" (%d ignored)", j.ignored)
}
