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
		if log := &found[0]; log.Name == name {
			log.Err = cmp.Or(whyMissing(cmd, name, log.Err), refuseOutput(log.Info, stdout))
		}
		logs = append(logs, found...)
	}
	return input.Group(logs)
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

// readLog opens a file or standard input, and hands its bytes to use. An error names the file.
func readLog(cmd *cobra.Command, name string, use func(io.Reader) error) error {
	if name == stdinName {
		return fileError(name, use(cmd.InOrStdin()))
	}
	file, err := os.Open(name)
	if err != nil {
		return fileError(name, err)
	}
	defer file.Close()
	return fileError(name, use(file))
}

// fileError puts a file's name before an error, once, and without the system call's.
func fileError(name string, err error) error {
	if err == nil {
		return nil
	}
	return &input.Error{Name: name, Err: err}
}

// errStopReading, from the function that eachLog calls, leaves the other logs unread.
var errStopReading = errors.New("stop reading")

// eachLog reads the logs in some files in turn. Whatever fails is named, and the rest are still read, unless
// the output has failed. The result is errReported if anything was not read.
func eachLog(cmd *cobra.Command, files []logFile, use func(log *input.Log, out io.Writer) error) error {
	out := &watchedWriter{Writer: cmd.OutOrStdout()}
	missed := missedInput{cmd: cmd}
	for _, file := range files {
		for log, err := range file.Logs() {
			if err == nil {
				err = fileError(log.Name, use(log, out))
			}
			if out.err != nil {
				return fmt.Errorf("writing the output: %w", out.err)
			}
			if errors.Is(err, errStopReading) {
				return missed.finish()
			}
			missed.add(err)
		}
	}
	return missed.finish()
}

// missedInput tells the user of all input that was not read.
type missedInput struct {
	cmd    *cobra.Command
	failed bool
	// leftOut counts the files that hold no log, such as a vmlinux in a folder, and examples has the first few.
	leftOut  int
	examples []string
}

func (m *missedInput) add(err error) {
	const maxExamples = 3
	switch {
	case err == nil:
	case !input.IsHarmless(err):
		m.failed = true
		warn(m.cmd, err)
	default:
		if m.leftOut++; m.leftOut <= maxExamples {
			m.examples = append(m.examples, err.Error())
		}
	}
}

// finish returns errReported if a log may have been missed.
func (m *missedInput) finish() error {
	for _, example := range m.examples {
		warn(m.cmd, errors.New("passed over "+example))
	}
	if more := m.leftOut - len(m.examples); more > 0 {
		warn(m.cmd, fmt.Errorf("passed over %d more of the like", more))
	}
	if m.failed {
		return errReported
	}
	return nil
}

// sayNoReports makes no claim about a kernel if none of the logs came from one.
func sayNoReports(cmd *cobra.Command, sawKernel bool) { warn(cmd, noReports(sawKernel)) }

func noReports(sawKernel bool) error {
	if sawKernel {
		return errors.New("no reports found")
	}
	return errors.New("no reports found, and nothing in the input looks like a kernel's log")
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
