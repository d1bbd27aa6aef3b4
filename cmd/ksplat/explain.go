package main

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/symbolize/explain"
)

type explainOptions struct {
	kernels  kernelFlags
	sources  []string
	markdown bool
}

func newExplainCommand() *cobra.Command {
	var opts explainOptions
	cmd := &cobra.Command{
		Use:   "explain [-k PATH]... [LOG|DIR]...",
		Short: "Tell what each report means, down to the struct member",
		Long: `Tell what each report means: what happened, to which struct member, at which
source lines, and what the shadow memory or the faulting instruction shows.

Debug files are found as by "ksplat symbolize". Without one, the account holds
what the report alone tells. Source is shown from --source, or from the tree that
the kernel was built in. With no LOG, or -, standard input is read.`,
		Example: `  dmesg | ksplat explain -k vmlinux
  ksplat explain -k build/ --source ~/linux console.log
  ksplat explain --markdown -k vmlinux crash.log > bug.md`,
		RunE: func(cmd *cobra.Command, args []string) error {
			logs := findLogs(cmd, args)
			awaitPipe(cmd, logs)
			kernels := opts.kernels.open(cmd)
			return kernels.finish(opts.run(cmd, logs, kernels))
		},
	}
	opts.kernels.register(cmd)
	cmd.Flags().StringArrayVar(&opts.sources, "source", nil,
		"root of the source tree to show lines from (`DIR`; repeats)")
	cmd.Flags().BoolVar(&opts.markdown, "markdown", false, "write Markdown, for a bug tracker")
	_ = cmd.MarkFlagDirname("source") // it fails only for a flag that is not there
	return cmd
}

func (opts *explainOptions) run(cmd *cobra.Command, logs []logFile, kernels *kernels) error {
	explainer, err := explain.New(explain.Options{Symbolizer: kernels.Symbolizer, SourceDirs: opts.sources})
	if err != nil {
		return usageError(cmd, fmt.Errorf("--source: %w", err))
	}
	render := (*explain.Account).String
	if opts.markdown {
		render = (*explain.Account).Markdown
	} else if wantsColor(cmd.OutOrStdout()) {
		render = (*explain.Account).Terminal
	}
	separator := ""
	err = eachLog(cmd, logs, func(name string, log io.Reader, out io.Writer) error {
		for report, err := range parser.Reports(log) {
			if err != nil {
				return err
			}
			report.File = name
			if _, err := io.WriteString(out, separator+render(explainer.Explain(report))); err != nil {
				return err
			}
			separator = "\n\n"
		}
		return nil
	})
	if err == nil && separator == "" {
		fmt.Fprintln(cmd.ErrOrStderr(), "ksplat: no reports found")
	}
	return err
}
