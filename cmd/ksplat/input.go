package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ksplat/ksplat/parser"
)

// stdinName stands for standard input, in arguments and in results.
const stdinName = "-"

// logFile is a log to read.
type logFile struct {
	name string
	// info is nil where the log is no regular file.
	info fs.FileInfo
	// inFolder is set if the user named only a folder above it.
	inFolder bool
	// err is why it cannot be read, if that is known already.
	err error
}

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
		info, err := os.Stat(name)
		switch {
		case name == stdinName:
			logs = append(logs, logFile{name: name, err: refuseOutput(regularFile(cmd.InOrStdin()), stdout)})
		case err != nil:
			logs = append(logs, logFile{name: name, err: whyMissing(cmd, name, err)})
		case info.IsDir():
			found := slices.DeleteFunc(walkLogs(name), func(log logFile) bool {
				return slices.ContainsFunc(own, func(info fs.FileInfo) bool { return os.SameFile(info, log.info) })
			})
			if len(found) == 0 {
				warn(cmd, fmt.Errorf("%s: the folder holds no logs", name))
			}
			logs = append(logs, found...)
		case info.Mode().IsRegular():
			logs = append(logs, logFile{name: name, info: info, err: refuseOutput(info, stdout)})
		default:
			logs = append(logs, logFile{name: name})
		}
	}
	return logs
}

// walkLogs follows links to files, and none to folders, which could form a loop.
func walkLogs(folder string) []logFile {
	var logs []logFile
	entries, err := os.ReadDir(folder)
	if err != nil {
		logs = append(logs, logFile{name: folder, err: err})
	}
	for _, entry := range entries {
		name := filepath.Join(folder, entry.Name())
		if strings.HasPrefix(entry.Name(), ".") {
			continue
		}
		if entry.IsDir() {
			logs = append(logs, walkLogs(name)...)
		} else if info, err := os.Stat(name); err != nil || info.Mode().IsRegular() {
			logs = append(logs, logFile{name: name, info: info, inFolder: true, err: err})
		}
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
	if errors.Is(err, fs.ErrNotExist) && cmd.Name() == "symbolize" && regexp.MustCompile(`^[\w.]+\+0x[[:xdigit:]]+`).MatchString(name) {
		return fmt.Errorf("no such file; a frame goes to standard input: echo '%s' | ksplat symbolize", name)
	}
	return err
}

// isLive reports whether the log is a pipe or a device, which may never end.
func (l logFile) isLive(cmd *cobra.Command) bool {
	return l.err == nil && l.info == nil && (l.name != stdinName || regularFile(cmd.InOrStdin()) == nil)
}

// read opens the log and hands it to use. An error names the log.
func (l logFile) read(cmd *cobra.Command, use func(io.Reader) error) error {
	if l.err != nil {
		return fileError(l.name, l.err)
	}
	err := readLog(cmd, l.name, use)
	if l.inFolder && errors.Is(err, parser.ErrNotLog) {
		return nil // a kernel or a reproducer, kept beside its logs
	}
	return err
}

// readLog opens a file or standard input, and hands it to use. An error names the file.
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
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok && pathErr.Path == name {
		err = pathErr.Err
	}
	if name == stdinName {
		name = "standard input"
	}
	return fmt.Errorf("%s: %w", name, err)
}

// eachLog reads logs in turn. One that fails is named, and the rest are still read, unless the output has failed.
func eachLog(cmd *cobra.Command, logs []logFile, use func(name string, log io.Reader, out io.Writer) error) error {
	var result error
	out := &watchedWriter{Writer: cmd.OutOrStdout()}
	for _, log := range logs {
		err := log.read(cmd, func(text io.Reader) error { return use(log.name, text, out) })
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
	if len(logs) == 0 || logs[0].name != stdinName || isTerminal(in) || regularFile(in) != nil {
		return
	}
	buffered := bufio.NewReader(in)
	_, _ = buffered.Peek(1) // the next read meets the same error
	cmd.SetIn(buffered)
}
