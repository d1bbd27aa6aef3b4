package main

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"regexp"

	"github.com/spf13/cobra"

	"github.com/ksplat/ksplat/parser/input"
)

// stdinName stands for standard input, in arguments and in results.
const stdinName = input.Stdin

// logFile is a file to read logs from.
type logFile = input.File

// findLogs returns the logs that a command's arguments name. A folder stands for the
// files below it, but for hidden ones, standard output and the run's own files.
func findLogs(cmd *cobra.Command, args []string, ownFiles ...string) []logFile {
	stdout := regularFile(cmd.OutOrStdout())
	own := []fs.FileInfo{stdout}
	for _, name := range ownFiles {
		if info, err := os.Stat(name); err == nil {
			own = append(own, info)
		}
	}
	if len(args) == 0 {
		args = []string{stdinName}
		if isTerminal(cmd.InOrStdin()) {
			warn(cmd, errors.New("no log named, so reading the terminal: paste one, then press Ctrl-D"))
		}
	}
	var logs []logFile
	for _, name := range args {
		if name == stdinName {
			log := input.Stream(name, cmd.InOrStdin())
			log.Err = refuseOutput(regularFile(cmd.InOrStdin()), stdout)
			logs = append(logs, log)
			continue
		}
		found := input.Find(name, own...)
		if len(found) == 0 {
			warn(cmd, fmt.Errorf("%s: the folder holds no logs", name))
		} else if log := &found[0]; log.Name == name {
			log.Err = cmp.Or(whyMissing(cmd, name, log.Err), refuseOutput(log.Info, stdout))
		}
		logs = append(logs, found...)
	}
	return logs
}

// refuseOutput keeps a command from reading what it writes.
func refuseOutput(log, stdout fs.FileInfo) error {
	if os.SameFile(log, stdout) {
		return errors.New("the output goes to this file too: send it to another")
	}
	return nil
}

// whyMissing knows the habit of faddr2line, which takes frames as arguments.
func whyMissing(cmd *cobra.Command, name string, err error) error {
	if !errors.Is(err, fs.ErrNotExist) || cmd.Name() != "symbolize" {
		return err
	}
	if regexp.MustCompile(`^[\w.]+\+0x[[:xdigit:]]+`).MatchString(name) {
		return fmt.Errorf("no such file; a frame goes to standard input: echo '%s' | ksplat symbolize", name)
	}
	return err
}

// isLive reports whether the log is a pipe or a device, which may never end.
func isLive(cmd *cobra.Command, log logFile) bool {
	return log.Err == nil && log.Info == nil && (log.Name != stdinName || regularFile(cmd.InOrStdin()) == nil)
}

// readLog opens a file or standard input, and hands it to use. An error names the file.
func readLog(cmd *cobra.Command, name string, use func(io.Reader) error) error {
	if name == stdinName {
		return input.Stream(name, cmd.InOrStdin()).Read(use)
	}
	return input.File{Name: name}.Read(use)
}

// fileError puts a file's name before an error, once, and without the system call's.
func fileError(name string, err error) error {
	if err == nil {
		return nil
	}
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok && pathErr.Path == name {
		err = pathErr.Err
	}
	return fmt.Errorf("%s: %w", name, err)
}

// eachLog reads logs in turn. One that fails is named, and the rest are still read, unless the output has failed.
func eachLog(cmd *cobra.Command, logs []logFile, use func(name string, log io.Reader, out io.Writer) error) error {
	var result error
	out := &watchedWriter{Writer: cmd.OutOrStdout()}
	for _, log := range logs {
		err := log.Read(func(text io.Reader) error { return use(log.Name, text, out) })
		if out.err != nil {
			return fmt.Errorf("writing the output: %w", out.err)
		}
		if err != nil {
			warn(cmd, err)
			result = errReported
		}
	}
	return result
}

// awaitPipe returns once a first log that is piped in has begun. The command at the
// other end may be writing the debug file first, as "ksplat run -o" does.
func awaitPipe(cmd *cobra.Command, logs []logFile) {
	in := cmd.InOrStdin()
	if len(logs) == 0 || logs[0].Name != stdinName || isTerminal(in) || regularFile(in) != nil {
		return
	}
	buffered := bufio.NewReader(in)
	_, _ = buffered.Peek(1) // the next read meets the same error
	cmd.SetIn(buffered)
	logs[0] = input.Stream(stdinName, buffered)
}
