package main

import (
	"bufio"
	"fmt"
	"io"
	"regexp"
	"runtime"
	"slices"
	"strings"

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

// parsedBacklog is how many reports of one log may wait for their turn to be printed.
const parsedBacklog = 64

// run reads as many logs at a time as there are cores, and prints them in order.
func (j *parseJob) run(names []string) error {
	stop := make(chan struct{})
	defer close(stop)
	logs := make(chan chan parsed, runtime.GOMAXPROCS(0))
	go func() {
		defer close(logs)
		readStdin := false
		for _, name := range names {
			results := make(chan parsed, parsedBacklog)
			select {
			case logs <- results:
			case <-stop:
				return
			}
			if name == stdinName && readStdin {
				close(results)
				continue
			}
			readStdin = readStdin || name == stdinName
			go j.parse(name, results, stop)
		}
	}()

	out := bufio.NewWriterSize(j.cmd.OutOrStdout(), 64<<10)
	for _, name := range names {
		if err := j.print(out, name, <-logs); err != nil {
			return fmt.Errorf("writing the output: %w", err)
		}
	}
	return nil
}

func (j *parseJob) parse(name string, results chan<- parsed, stop <-chan struct{}) {
	defer close(results)
	send := func(result parsed) bool {
		select {
		case results <- result:
			return true
		case <-stop:
			return false
		}
	}
	err := readLog(j.cmd, name, func(log io.Reader) error {
		for report, err := range parser.Reports(log) {
			if err != nil {
				return err
			}
			report.File = name
			result, err := j.prepare(report)
			if err != nil {
				return err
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

// print writes one log's results, and flushes whenever it would have to wait.
func (j *parseJob) print(out *bufio.Writer, name string, results <-chan parsed) error {
	for result := range results {
		switch {
		case result.err != nil:
			j.unreadable = true
			warn(j.cmd, result.err)
		case result.ignored:
			j.ignored++
		default:
			if j.reports++; j.reports == 1 {
				out.WriteString(j.format.heading)
			} else {
				out.WriteString(j.format.separator)
			}
			out.Write(result.output)
		}
		if j.junit != nil {
			j.junit.add(result)
		}
		if len(results) == 0 {
			if err := out.Flush(); err != nil {
				return err
			}
		}
	}
	if j.junit != nil {
		j.junit.endLog(name)
	}
	return out.Flush()
}

func (j *parseJob) ignoredNote() string {
	if j.ignored == 0 {
		return ""
	}
	return fmt.Sprintf(" (%d ignored)", j.ignored)
}
