package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"regexp"
	"runtime"
	"slices"

	"github.com/spf13/cobra"

	"github.com/ksplat/ksplat/parser"
)

type parseOptions struct {
	json, raw, failOnReport bool
	ignore                  []string
	junit                   string
}

func newParseCommand() *cobra.Command {
	var opts parseOptions
	cmd := &cobra.Command{
		Use:   "parse [flags] [LOG]...",
		Short: "List the reports in kernel logs",
		Long: `List the reports in kernel logs: KASAN, KMSAN, oopses, WARNINGs, lockdep, stalls
and the rest. Titles follow syzbot's wording. With no LOG, or -, read standard input.

The exit status is 1 if --fail-on-report found a report, and 2 if a log could not be read.`,
		Example: `  ksplat parse console.log
  dmesg -w | ksplat parse
  ksplat parse --json -k vmlinux console.log | jq -r .guilty_file
  ksplat parse --raw console.log > report.txt
  ksplat parse --fail-on-report --ignore 'in old_driver_' --junit kernel.xml logs/*.log`,
		RunE: func(cmd *cobra.Command, args []string) error { return opts.run(cmd, args) },
	}
	flags := cmd.Flags()
	flags.BoolVar(&opts.json, "json", false, "print each report as a line of JSON")
	flags.BoolVar(&opts.raw, "raw", false, "print each report's own text, without prefixes")
	flags.BoolVar(&opts.failOnReport, "fail-on-report", false, "exit with status 1 if there is a report")
	flags.StringArrayVar(&opts.ignore, "ignore", nil, "drop reports whose title or an alternative title matches `REGEXP`; repeats")
	flags.StringVar(&opts.junit, "junit", "", "also write the result to `FILE` as JUnit XML")
	return cmd
}

func (opts *parseOptions) run(cmd *cobra.Command, args []string) error {
	if opts.json && opts.raw {
		return usageError(cmd, errors.New("--json and --raw are two formats: choose one"))
	}
	job := parseJob{cmd: cmd}
	for _, text := range opts.ignore {
		pattern, err := regexp.Compile(text)
		if err != nil {
			return usageError(cmd, fmt.Errorf("--ignore: %w", err))
		}
		job.ignore = append(job.ignore, pattern)
	}
	names := logNames(cmd, args)
	switch {
	case opts.json:
		job.format = jsonFormat()
	case opts.raw:
		job.format = rawFormat(isTerminal(cmd.OutOrStdout()))
	default:
		job.format = tableFormat(names)
	}
	if opts.junit != "" {
		var err error
		if job.junit, err = createJUnit(opts.junit, names); err != nil {
			return err
		}
	}

	err := job.run(names)
	if job.junit != nil {
		err = errors.Join(err, job.junit.close())
	}
	switch {
	case err != nil:
		return err
	case job.unreadable:
		return errReported
	case job.reports > 0 && opts.failOnReport:
		return errFinding
	case job.reports == 0 && !opts.json:
		fmt.Fprintln(cmd.ErrOrStderr(), "ksplat: no reports found"+job.ignoredNote())
	}
	return nil
}

// parseJob is one run of the parse command.
type parseJob struct {
	cmd    *cobra.Command
	ignore []*regexp.Regexp
	format reportFormat
	junit  *junitFile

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
			result := parsed{report: report, ignored: j.isIgnored(report)}
			if !result.ignored {
				if result.output, err = j.format.render(report); err != nil {
					return err
				}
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
