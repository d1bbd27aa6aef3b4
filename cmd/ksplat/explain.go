package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/ksplat/ksplat/internal/termtext"
	"github.com/ksplat/ksplat/parser/input"
	"github.com/ksplat/ksplat/symbolize/explain"
)

// incidentPause is how long a live log must be quiet before its incidents are told.
const incidentPause = 2 * time.Second

type explainOptions struct {
	kernels  kernelFlags
	db       storeFlags
	sources  []string
	markdown bool
	json     bool
	mail     bool
	good     string
}

func newExplainCommand() *cobra.Command {
	var opts explainOptions
	cmd := &cobra.Command{
		Use:   "explain [-k PATH]... [LOG|DIR]...",
		Short: "Tell what each incident means, and where to look for the fault",
		Long: `Give one account for each incident, which is a report with those that follow
from it: what happened, to which struct member, at which source lines, and which
functions may hold the fault.

Debug files are found as by "ksplat symbolize". Without one, the account holds
what the report alone tells. Source is shown from --source, or from the tree that
the kernel was built in. --source also adds the maintainers and, in a git tree,
the commits to look at. With no LOG, or -, standard input is read. With --db,
the arguments are ids of buckets, and the best incident of each is told.`,
		Example: `  dmesg | ksplat explain -k vmlinux
  ksplat explain -k build/ --source ~/linux console.log
  ksplat explain --markdown -k vmlinux crash.log > bug.md
  ksplat explain --mail -k vmlinux --source ~/linux --good v6.11 crash.log > bug.eml
  ksplat explain --db crashes.db 3f9c
  ksplat explain --json -k vmlinux logs/ | jq '.suspects[0]'`,
		RunE: func(cmd *cobra.Command, args []string) error {
			opts.kernels.namesPackage = !opts.json && !opts.mail
			if cmd.Flags().Changed("db") {
				kernels := opts.kernels.open(cmd)
				return kernels.finish(opts.runStored(cmd, args, kernels))
			}
			logs := findLogs(cmd, args)
			awaitPipe(cmd, logs)
			kernels := opts.kernels.open(cmd)
			return kernels.finish(opts.run(cmd, logs, kernels))
		},
	}
	opts.kernels.register(cmd)
	opts.db.register(cmd)
	cmd.Flags().StringArrayVar(&opts.sources, "source", nil,
		"root of the source tree to show lines from (`DIR`; repeats)")
	cmd.Flags().BoolVar(&opts.markdown, "markdown", false, "write Markdown, for a bug tracker")
	cmd.Flags().BoolVar(&opts.json, "json", false, "write one JSON object a line, one for each incident")
	cmd.Flags().BoolVar(&opts.mail, "mail", false, "write a mail to the maintainers, which is not sent")
	cmd.Flags().StringVar(&opts.good, "good", "", "rank the commits of --source since one that worked (`REV`)")
	cmd.MarkFlagsMutuallyExclusive("json", "markdown", "mail")
	completeFlag(cmd, "good")
	_ = cmd.MarkFlagDirname("source") // it fails only for a flag that is not there
	return cmd
}

func (opts *explainOptions) explainer(cmd *cobra.Command, kernels *kernels) (*explain.Explainer, error) {
	explainer, err := explain.New(explain.Options{
		Symbolizer: kernels.Symbolizer, SourceDirs: opts.sources, Good: opts.good,
	})
	if errors.Is(err, explain.ErrUnknownRevision) {
		return nil, usageError(cmd, fmt.Errorf("--good: %w", err))
	} else if err != nil {
		return nil, usageError(cmd, fmt.Errorf("--source: %w", err))
	}
	return explainer, nil
}

// runStored explains the best incident of each bucket.
func (opts *explainOptions) runStored(cmd *cobra.Command, ids []string, kernels *kernels) error {
	if opts.db.dsn == "" || len(ids) == 0 {
		return usageError(cmd, errors.New("name a store and a bucket, as in: ksplat explain --db crashes.db 3f9c"))
	}
	explainer, err := opts.explainer(cmd, kernels)
	if err != nil {
		return err
	}
	incidents, err := opts.db.incidents(cmd.Context(), ids)
	for i := 0; i < len(incidents) && err == nil; i++ {
		account := explainer.ExplainIncident(incidents[i][0], incidents[i][1:]...)
		err = opts.write(cmd, cmd.OutOrStdout(), explainer, account, i == 0)
	}
	return err
}

func (opts *explainOptions) run(cmd *cobra.Command, logs []logFile, kernels *kernels) error {
	explainer, err := opts.explainer(cmd, kernels)
	if err != nil {
		return err
	}
	var pause time.Duration
	if slices.ContainsFunc(logs, func(log logFile) bool { return isLive(cmd, log) }) {
		pause = incidentPause
	}
	count, sawKernel := 0, false
	err = eachLog(cmd, logs, func(log *input.Log, out io.Writer) error {
		for account, err := range explainer.Log(log.Reports(), pause) {
			if err != nil {
				return err
			}
			if err := opts.write(cmd, out, explainer, account, count == 0); err != nil {
				return err
			}
			count++
		}
		sawKernel = sawKernel || log.IsKernel()
		return nil
	})
	if err == nil && count == 0 {
		sayNoReports(cmd, sawKernel)
	}
	return err
}

func (opts *explainOptions) write(
	cmd *cobra.Command, out io.Writer, explainer *explain.Explainer, account *explain.Account, isFirst bool,
) error {
	var text string
	switch {
	case opts.json:
		encoder := json.NewEncoder(termtext.JSON(out))
		encoder.SetEscapeHTML(false)
		return encoder.Encode(account)
	case opts.mail:
		for _, advice := range account.BeforeSending() {
			fmt.Fprintln(cmd.ErrOrStderr(), "ksplat:", advice)
		}
		_, err := io.WriteString(out, explainer.Mail(account))
		return err
	case opts.markdown:
		text = account.Markdown()
	case wantsColor(cmd.OutOrStdout()):
		text = account.Terminal()
	default:
		text = account.String()
	}
	if !isFirst {
		text = "\n\n" + text
	}
	_, err := io.WriteString(out, text)
	return err
}
