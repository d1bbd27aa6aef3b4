package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"regexp"
	"runtime"
	"runtime/debug"
	"slices"

	"github.com/spf13/cobra"

	"github.com/ksplat/ksplat/parser/output"
)

type parseOptions struct {
	json, raw             bool
	failOnReport, notices bool
	ignore                []string
	junit                 string
	kernels               kernelFlags
}

func newParseCommand() *cobra.Command {
	var opts parseOptions
	cmd := &cobra.Command{
		Use:   "parse [-k PATH]... [LOG|DIR]...",
		Short: "List the reports in kernel logs",
		Long: `List the reports in kernel logs: KASAN, KMSAN, oopses, WARNINGs, lockdep, stalls
and the rest. Titles follow syzbot's wording. With no LOG, or -, standard
input is read.

The exit status is 1 if --fail-on-report found a bug, and 2 if a log could not be read.`,
		Example: `  ksplat parse console.log
  dmesg -w | ksplat parse
  ksplat parse --json -k vmlinux console.log | jq -r .guilty_file
  ksplat parse --raw console.log > report.txt
  ksplat parse --fail-on-report --ignore 'in old_driver_' --junit kernel.xml logs/*.log`,
		RunE: func(cmd *cobra.Command, args []string) error { return opts.run(cmd, args) },
	}
	opts.kernels.register(cmd)
	flags := cmd.Flags()
	flags.BoolVar(&opts.json, "json", false, "print each report as a line of JSON")
	flags.BoolVar(&opts.raw, "raw", false, "print each report's own text, without prefixes")
	flags.BoolVar(&opts.failOnReport, "fail-on-report", false, "exit with status 1 if there is a report of a bug")
	flags.BoolVar(&opts.notices, "notices", false,
		"let notices, such as an OOM kill, fail --fail-on-report and --junit too")
	flags.StringArrayVar(&opts.ignore, "ignore", nil,
		"drop reports whose title or an alternative title matches `REGEXP`; repeats")
	flags.StringVar(&opts.junit, "junit", "", "also write the result to `FILE` as JUnit XML")
	completeFlag(cmd, "ignore")
	return cmd
}

func (opts *parseOptions) run(cmd *cobra.Command, args []string) error {
	if opts.json && opts.raw {
		return usageError(cmd, errors.New("--json and --raw are two formats: choose one"))
	}
	junit := outputFile{flag: "--junit", path: opts.junit, kind: "a JUnit result",
		endings: []string{".xml"}, isKind: startsWith("<?xml")}
	if err := cmp.Or(opts.kernels.checkOptional(), checkOutputs(cmd, args, junit)); err != nil {
		return usageError(cmd, err)
	}
	job := parseJob{cmd: cmd, notices: opts.notices, missed: missedInput{cmd: cmd}}
	for _, text := range opts.ignore {
		pattern, err := regexp.Compile(text)
		if err != nil {
			return usageError(cmd, fmt.Errorf("--ignore: %w", err))
		}
		if text == "" {
			warn(cmd, errors.New("--ignore is empty, and so drops every report"))
		}
		job.ignore = append(job.ignore, pattern)
	}
	logs := findLogs(cmd, args, opts.junit)
	switch {
	case opts.json:
		job.format = reportFormat{render: output.AppendJSON}
	case opts.raw:
		job.format = rawFormat()
	default:
		job.format = tableFormat(logs)
	}
	if opts.junit != "" {
		file, err := os.Create(opts.junit)
		if err != nil {
			return fmt.Errorf("--junit: %w", err)
		}
		job.junit, job.junitFile = output.NewJUnit(file), file
	}
	if opts.kernels.given() {
		awaitPipe(cmd, logs)
		job.kernels, job.symbolizeText = opts.kernels.open(cmd), opts.raw || job.junit != nil
	} else {
		// Little memory is live, so at the default the collector would hardly rest.
		// The soft limit reins it in while many reports are open.
		debug.SetGCPercent(300)
		defer debug.SetMemoryLimit(debug.SetMemoryLimit(int64(16+12*runtime.GOMAXPROCS(0)) << 20))
	}

	if slices.ContainsFunc(logs, func(log logFile) bool { return isLive(cmd, log) }) {
		job.interruption = watchForInterruption()
		defer job.interruption.finish()
	}
	if err := job.run(logs); err != nil {
		// The kernels stay open: a log may still be using them.
		return fmt.Errorf("writing the output: %w", err)
	}
	result := opts.outcome(&job)
	if job.kernels != nil {
		return job.kernels.finish(result)
	}
	return result
}

func (opts *parseOptions) outcome(job *parseJob) error {
	if job.junit != nil {
		if err := errors.Join(job.junit.Close(), job.junitFile.Close()); err != nil {
			return fmt.Errorf("--junit: %w", err)
		}
	}
	switch {
	case job.missed.finish() != nil:
		return errReported
	case job.findings > 0 && opts.failOnReport:
		return errFinding
	case job.reports == 0 && !opts.json:
		warn(job.cmd, fmt.Errorf("%w%s", noReports(job.sawKernel), job.ignoredNote()))
	}
	return nil
}
