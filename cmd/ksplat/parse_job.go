package main

import (
	"errors"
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
	"github.com/ksplat/ksplat/parser/input"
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

	// notices is set if they count as findings.
	notices bool

	reports, findings, ignored int
	sawKernel                  bool
	missed                     missedInput
}

// parsedFile is what comes of the logs in one file. But for output, it is complete once done is closed.
type parsedFile struct {
	file                       logFile
	output                     *spool.Spool
	done                       chan struct{}
	reports, findings, ignored int
	sawKernel                  bool
	// suites has one suite for each log, if JUnit is written.
	suites []*output.Suite
	errs   []error
}

// filesAhead is how many files for each core may be done before their turn, so that a long one holds up no core.
const filesAhead = 8

// run reads files on all cores, and prints them in order.
func (j *parseJob) run(files []logFile) error {
	stop := make(chan struct{})
	defer close(stop)
	results := make(chan *parsedFile, filesAhead*runtime.GOMAXPROCS(0))
	go j.startAll(files, results, stop)

	out := newPrinter(j.cmd.OutOrStdout(), j.format)
	flush := time.NewTicker(flushInterval)
	defer flush.Stop()
	for range files {
		result := <-results
		if err := result.print(out, flush.C); err != nil {
			return err
		}
		j.reports += result.reports
		j.findings += result.findings
		j.ignored += result.ignored
		j.sawKernel = j.sawKernel || result.sawKernel
		for _, suite := range result.suites {
			j.junit.Add(suite)
		}
		for _, unread := range result.errs {
			if err := out.flush(); err != nil {
				return err
			}
			j.missed.add(unread)
		}
	}
	return out.flush()
}

// startAll hands each file to a worker once there is room for it in results.
func (j *parseJob) startAll(files []logFile, results chan<- *parsedFile, stop <-chan struct{}) {
	todo := make(chan *parsedFile, cap(results)+1)
	defer close(todo)
	// One worker more than there are cores makes up for one that waits for its input.
	for range min(runtime.GOMAXPROCS(0)+1, len(files)) {
		go func() {
			for result := range todo {
				j.parseFile(result.file, result)
				close(result.done)
			}
		}()
	}
	readStdin := false
	for _, file := range files {
		result := &parsedFile{file: file, output: spool.New(stop), done: make(chan struct{})}
		select {
		case results <- result:
		case <-stop:
			return
		}
		if file.Name == stdinName && readStdin {
			close(result.done)
			continue
		}
		readStdin = readStdin || file.Name == stdinName
		todo <- result
	}
}

func (j *parseJob) parseFile(file logFile, result *parsedFile) {
	if isLive(j.cmd, file) {
		live := io.NopCloser(nil)
		defer func() { live.Close() }()
		file.Wrap = func(in io.Reader) io.Reader {
			live = j.interruption.until(in)
			return live
		}
	}
	for log, err := range file.Logs() {
		suite := &output.Suite{Name: file.Name}
		if err == nil {
			suite.Name = log.Name
			err = fileError(log.Name, j.parseLog(log, suite, result))
			result.sawKernel = result.sawKernel || log.IsKernel()
		}
		if errors.Is(err, errStopReading) {
			return
		}
		if err != nil {
			result.errs = append(result.errs, err)
			suite.Error(err)
		}
		if j.junit != nil && !input.IsHarmless(err) {
			result.suites = append(result.suites, suite)
		}
	}
}

func (j *parseJob) parseLog(log *input.Log, suite *output.Suite, result *parsedFile) error {
	var text []byte
	var linker parser.Linker
	for report, err := range log.Reports() {
		if err != nil {
			return err
		}
		ignored, err := j.prepare(report, &linker)
		if err != nil {
			return err
		}
		if ignored {
			result.ignored++
			suite.Skip(report, "matches --ignore")
			continue
		}
		if report.Severity == parser.SeverityNotice && !j.notices {
			suite.Skip(report, "a notice, which fails only with --notices")
		} else {
			result.findings++
			if j.junit != nil {
				suite.Fail(report)
			}
		}
		result.reports++
		text = j.format.render(append(text[:0], j.format.separator...), report)
		if !result.output.Add(text) {
			return errStopReading
		}
	}
	return nil
}

// prepare symbolizes a report, as far as it is shown.
func (j *parseJob) prepare(report *parser.Report, linker *parser.Linker) (ignored bool, err error) {
	if j.kernels != nil {
		j.kernels.Report(report)
		j.kernels.NameMember(report)
		j.kernels.FindLocks(report)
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

// print writes what the file has put out so far, and the rest as it comes.
func (l *parsedFile) print(out *printer, flush <-chan time.Time) error {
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
