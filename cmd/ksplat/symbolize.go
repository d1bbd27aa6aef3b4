package main

import (
	"io"

	"github.com/spf13/cobra"

	"github.com/ksplat/ksplat/internal/termtext"
	"github.com/ksplat/ksplat/parser/input"
	"github.com/ksplat/ksplat/symbolize"
)

func newSymbolizeCommand() *cobra.Command {
	var flags kernelFlags
	var format symbolize.Format
	cmd := &cobra.Command{
		Use:   "symbolize [-k PATH]... [LOG|DIR]...",
		Short: "Print a log again, with the source line of every frame",
		Long: `Print a log again, with the file, line and inlined calls of every frame.

Each report gets the kernel that fits it, by build id, release and function
sizes. Against a wrong build, frames are left as they are. With no -k, the
current folder, the distribution's debug folders and /boot are searched, and then
the servers in DEBUGINFOD_URLS. With no LOG, or -, standard input is read.`,
		Example: `  dmesg | ksplat symbolize -k vmlinux
  dmesg -w | ksplat symbolize
  ksplat symbolize -k ~/linux --hide-unreliable console.log.xz
  echo 'vfs_write+0xc7/0x3f0' | ksplat symbolize -k vmlinux`,
		RunE: func(cmd *cobra.Command, args []string) error {
			logs := findLogs(cmd, args)
			awaitPipe(cmd, logs)
			kernels := flags.open(cmd)
			return kernels.finish(eachLog(cmd, logs, func(log *input.Log, out io.Writer) error {
				if isTerminal(cmd.OutOrStdout()) {
					out = termtext.KeepColors(out)
				}
				return kernels.Log(out, log.Text, format)
			}))
		},
	}
	flags.register(cmd)
	cmd.Flags().TextVar(&format.Style, "style", symbolize.StyleSyzbot,
		"`LAYOUT` of frames: syzbot, or decode for that of decode_stacktrace.sh")
	cmd.Flags().BoolVar(&format.HideUnreliable, "hide-unreliable", false, `drop the frames marked "?"`)
	completeFlag(cmd, "style", "syzbot", "decode")
	return cmd
}
