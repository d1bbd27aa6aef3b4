package main

import (
	"context"
	"os"

	"github.com/spf13/cobra"

	"github.com/ksplat/ksplat/golden"
)

// ownScenarios is where the scenarios are in a checkout of ksplat.
const ownScenarios = "golden/scenarios"

func newGoldenCommand() *cobra.Command {
	var options golden.Options
	var verbose bool
	cmd := &cobra.Command{
		Use:   "golden [--update] [DIR | SCENARIO.c]...",
		Short: "Check C scenarios against their expectations and golden reports",
		Long: `Run each scenario, then parse, symbolize and bucket what it printed. Check the
result against what the scenario says must be found, and against the golden files
in the folder of the same name. A scenario is a C file with //@ directives:

  //@ case stale_read
  void stale_read(void)
  {
          int *p = kmalloc(sizeof(*p), GFP_KERNEL);

          kfree(p);
          READ_ONCE(*p); //@ report slab-use-after-free in stale_read read=4
  }

DIR is by default ` + ownScenarios + ` where that exists, and else the current folder.
Exit status is 1 if anything differs, and 2 if a scenario cannot be read or built.`,
		Example: `  ksplat golden                       # check, with no need of a compiler
  ksplat golden --update my/bug.c     # make or refresh one scenario's golden files
  ksplat golden --rebuild my          # also check that the ELF files match the sources`,
		RunE: func(cmd *cobra.Command, paths []string) error {
			if len(paths) == 0 {
				paths = []string{"."}
				if _, err := os.Stat(ownScenarios); err == nil {
					paths[0] = ownScenarios
				}
			}
			tally := goldenTally{out: cmd.OutOrStdout(), update: options.Update, verbose: verbose}
			for _, path := range paths {
				var results []golden.Result
				err := interruptible(cmd.Context(), func(ctx context.Context) (err error) {
					results, err = golden.Run(ctx, path, options)
					return err
				})
				if err != nil {
					results = []golden.Result{{Path: path, Err: err}}
				}
				for _, result := range results {
					if tally.add(result); result.Err != nil {
						warn(cmd, result.Err)
					}
				}
			}
			return tally.finish()
		},
	}
	cmd.Flags().BoolVar(&options.Update, "update", false,
		"rewrite the golden files of scenarios that meet their expectations")
	cmd.Flags().BoolVar(&options.Rebuild, "rebuild", false, "compile every scenario, even if its source has not changed")
	cmd.Flags().BoolVarP(&verbose, "verbose", "v", false,
		"show diffs in full, the console of each failed case, and the scenarios that pass")
	return cmd
}
