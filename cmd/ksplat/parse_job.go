package main

import (
	"bufio"
	"fmt"
	"io"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/symbolize"
)

// parseJob is one run of the parse command.
type parseJob struct {
	cmd    *cobra.Command
	ignore []*regexp.Regexp
	format reportFormat
	junit  *junitFile
	// kernels is nil without -k. symbolizeText is set if a report's text is shown.
	kernels       *kernels
	symbolizeText bool

	reports, ignored int
	unreadable       bool
}

// parsed is a report with its output, or the error that ended a log.
type parsed struct {
	report  *parser.Report
	output  []byte
	ignored bool
	err     error
}

// backlog is how many reports of a log may wait for their turn to be printed. A log
// with more holds up its core. The bounds come to a few megabytes.
func (j *parseJob) backlog(log logFile) int {
	const least, mostRows, mostReports, smallReport = 64, 16 << 10, 512, 512
	if log.info == nil {
		return least
	}
	most := mostReports
	if j.format.brief && j.junit == nil {
		most = mostRows
	}
	return int(min(least+log.info.Size()/smallReport, int64(most)))
}

// run reads as many logs at a time as there are cores, and prints them in order.
func (j *parseJob) run(files []logFile) error {
	stop := make(chan struct{})
	defer close(stop)
	logs := make(chan chan parsed, runtime.GOMAXPROCS(0))
	go func() {
		defer close(logs)
		readStdin := false
		for _, file := range files {
			results := make(chan parsed, j.backlog(file))
			select {
			case logs <- results:
			case <-stop:
				return
			}
			if file.name == stdinName && readStdin {
				close(results)
				continue
			}
			readStdin = readStdin || file.name == stdinName
			go j.parse(file, results, stop)
		}
	}()

	out := bufio.NewWriterSize(j.cmd.OutOrStdout(), 64<<10)
	flush := time.NewTicker(flushInterval)
	defer flush.Stop()
	for _, file := range files {
		if err := j.print(out, <-logs, flush.C); err != nil {
			return err
		}
		if j.junit != nil {
			j.junit.endLog(file.name)
		}
	}
	return out.Flush()
}

func (j *parseJob) parse(file logFile, results chan<- parsed, stop <-chan struct{}) {
	defer close(results)
	send := func(result parsed) bool {
		select {
		case results <- result:
			return true
		case <-stop:
			return false
		}
	}
	err := file.read(j.cmd, func(log io.Reader) error {
		for report, err := range parser.Reports(log) {
			if err != nil {
				return err
			}
			report.File = file.name
			result, err := j.prepare(report)
			if err != nil {
				return err
			}
			if j.junit == nil {
				result.report = nil // Only its output need wait.
			}
			if !send(result) {
				break
			}
		}
		return nil
	})
	if err != nil {
		send(parsed{err: err})
	}
}

// prepare does the work on a report that need not wait for its turn.
func (j *parseJob) prepare(report *parser.Report) (parsed, error) {
	if j.kernels != nil {
		j.kernels.Report(report)
		j.kernels.NameMember(report)
	}
	if j.isIgnored(report) {
		return parsed{report: report, ignored: true}, nil
	}
	if j.symbolizeText {
		var text strings.Builder
		if err := j.kernels.Log(&text, strings.NewReader(report.Text), symbolize.Format{}); err != nil {
			return parsed{}, err
		}
		report.Text = text.String()
	}
	output, err := j.format.render(report)
	return parsed{report: report, output: output}, err
}

func (j *parseJob) isIgnored(report *parser.Report) bool {
	return slices.ContainsFunc(j.ignore, func(pattern *regexp.Regexp) bool {
		return pattern.MatchString(report.Title) || slices.ContainsFunc(report.AltTitles, pattern.MatchString)
	})
}

// flushInterval is the longest that output sits in the buffer.
const flushInterval = 50 * time.Millisecond

// print writes one log's results as they come.
func (j *parseJob) print(out *bufio.Writer, results <-chan parsed, flush <-chan time.Time) error {
	for {
		select {
		case <-flush:
			if err := out.Flush(); err != nil {
				return err
			}
		case result, more := <-results:
			if !more {
				return nil
			}
			if err := j.take(out, result); err != nil {
				return err
			}
		}
	}
}

func (j *parseJob) take(out *bufio.Writer, result parsed) error {
	if j.junit != nil {
		j.junit.add(result)
	}
	switch {
	case result.err != nil:
		j.unreadable = true
		defer warn(j.cmd, result.err)
		return out.Flush()
	case result.ignored:
		j.ignored++
		return nil
	}
	lead := j.format.separator
	if j.reports++; j.reports == 1 {
		lead = j.format.heading
	}
	_, _ = out.WriteString(lead) // The writer keeps its error for the next call.
	_, err := out.Write(result.output)
	return err
}

func (j *parseJob) ignoredNote() string {
	if j.ignored == 0 {
		return ""
	}
	return fmt.Sprintf(" (%d ignored)", j.ignored)
}
