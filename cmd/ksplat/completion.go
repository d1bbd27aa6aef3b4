package main

import (
	"errors"
	"io"

	"github.com/spf13/cobra"
)

// newCompletionCommand replaces cobra's own, which has no examples and takes an unknown shell for a plea for help.
func newCompletionCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "completion bash|zsh|fish|powershell",
		Short: "Print a shell's completion script",
		Long: `Print the script that completes ksplat's commands, flags and values in a shell.
For bash, it needs the bash-completion package.`,
		Example: `  source <(ksplat completion bash)
  ksplat completion bash > ~/.local/share/bash-completion/completions/ksplat
  ksplat completion zsh > "${fpath[1]}/_ksplat"
  ksplat completion fish > ~/.config/fish/completions/ksplat.fish
  ksplat completion powershell | Out-String | Invoke-Expression`,
		ValidArgs: []string{"bash", "zsh", "fish", "powershell"},
		RunE: func(cmd *cobra.Command, args []string) error {
			root := cmd.Root()
			scripts := map[string]func(io.Writer) error{
				"bash":       func(out io.Writer) error { return root.GenBashCompletionV2(out, true) },
				"zsh":        root.GenZshCompletion,
				"fish":       func(out io.Writer) error { return root.GenFishCompletion(out, true) },
				"powershell": root.GenPowerShellCompletionWithDesc,
			}
			if len(args) != 1 || scripts[args[0]] == nil {
				return usageError(cmd, errors.New("name one shell: bash, zsh, fish or powershell"))
			}
			return scripts[args[0]](cmd.OutOrStdout())
		},
	}
}

// completeFlag offers these values for a flag, and no file names.
func completeFlag(cmd *cobra.Command, flag string, values ...string) {
	// It fails only for a flag that is not there, which TestFlagsCompleteTheirValues would show.
	_ = cmd.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(values, cobra.ShellCompDirectiveNoFileComp))
}
