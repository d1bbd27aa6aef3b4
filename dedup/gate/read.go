package gate

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/ksplat/ksplat/dedup"
	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/parser/input"
)

var (
	errNotKernel = errors.New("nothing in it was printed by a kernel")
	errNoKernel  = errors.New("it holds no kernel's log")
)

func (r *run) readAll(ctx context.Context, logs []input.File) error {
	r.readSet(ctx, logs, "the logs", false)
	if len(r.Baseline) > 0 {
		r.readSet(ctx, r.Baseline, "the baseline", true)
	}
	return ctx.Err()
}

// readSet reads the logs to check, or those of the baseline. Of the latter, only failures are listed.
func (r *run) readSet(ctx context.Context, files []input.File, name string, baseline bool) {
	var logs []Log
	for _, file := range files {
		logs = append(logs, r.readFile(ctx, file, baseline)...)
	}
	if len(r.Expect) > 0 && !baseline {
		logs = append(logs, r.silentBoards(logs)...)
	}
	if len(logs) == 0 {
		logs = []Log{failedLog(name, errors.New("no file is a kernel's log"))}
	}
	if baseline {
		logs = slices.DeleteFunc(logs, func(log Log) bool { return log.Err == nil })
	}
	r.logs = append(r.logs, logs...)
}

func (r *run) readFile(ctx context.Context, file input.File, baseline bool) (logs []Log) {
	for log, err := range file.Logs() {
		switch {
		case ctx.Err() != nil:
			return nil
		case input.IsHarmless(err):
			r.passedOver = append(r.passedOver, err)
			continue
		case err != nil:
			logs = append(logs, failedLog(file.Name, err))
			continue
		}
		result, isKernel := r.readLog(ctx, log, baseline)
		switch {
		case isKernel || result.Err != nil:
			logs = append(logs, result)
		case mustBeKernel(file, log):
			logs = append(logs, failedLog(log.Name, errNotKernel))
		default:
			r.passedOver = append(r.passedOver, &input.Error{Name: log.Name, Err: errNotKernel, Harmless: true})
		}
	}
	if len(logs) == 0 && !file.InFolder {
		return []Log{failedLog(file.Name, errNoKernel)}
	}
	return logs
}

// silentBoards takes back the files that were passed over, but are named like the logs that were read.
// Where consoles are saved as rpi4.txt and bbb.txt, only the ending tells that of a board that never booted.
func (r *run) silentBoards(read []Log) (silent []Log) {
	endings := map[string]bool{}
	for _, log := range read {
		if name := baseName(log.Name); log.Err == nil && !slices.ContainsFunc(consoleWords, isIn(name)) {
			endings[path.Ext(name)] = true
		}
	}
	r.passedOver = slices.DeleteFunc(r.passedOver, func(err error) bool {
		file, ok := errors.AsType[*input.Error](err)
		if !ok || !errors.Is(err, errNotKernel) || !endings[path.Ext(baseName(file.Name))] {
			return false
		}
		silent = append(silent, failedLog(file.Name, errNotKernel))
		return true
	})
	return silent
}

var consoleWords = []string{"console", "serial", "dmesg"}

func isIn(name string) func(word string) bool {
	return func(word string) bool { return strings.Contains(name, word) }
}

func baseName(name string) string {
	return strings.ToLower(path.Base(strings.ReplaceAll(name, `\`, "/")))
}

func failedLog(name string, err error) Log {
	named, ok := errors.AsType[*input.Error](err)
	if !ok {
		named = &input.Error{Name: name, Err: err}
	}
	return Log{Name: named.Name, Err: named}
}

// mustBeKernel tells the console of a board that never booted from the other files that
// a folder of results holds. An archive, such as an sosreport, has logs of every program.
func mustBeKernel(file input.File, log *input.Log) bool {
	inArchive := log.Name != file.Name
	if !inArchive && !file.InFolder {
		return true
	}
	name := baseName(log.Name)
	for _, word := range consoleWords {
		if strings.HasPrefix(name, word+".") || (!inArchive && strings.Contains(name, word)) {
			return true
		}
	}
	return !inArchive && strings.Contains(name+".", ".log.")
}

// readLog collects the incidents of one log.
func (r *run) readLog(ctx context.Context, log *input.Log, baseline bool) (result Log, isKernel bool) {
	lines := parser.NewLineReader(log.Text)
	defer lines.Close()
	w := &watcher{ctx: ctx, lines: lines, missed: slices.Clone(r.Expect), timelines: map[string]*timeline{}}
	incidents := logIncidents{
		run: r, baseline: baseline, signer: dedup.Rules{}.NewSigner(dedup.ByBug), byLine: map[int]incident{},
	}
	for report, err := range parser.ReportsFrom(w) {
		if err != nil {
			result = failedLog(log.Name, err)
			break
		}
		isKernel = true
		report.File = log.Name
		incidents.add(report)
	}
	isKernel = isKernel || log.IsKernel()
	if baseline || !isKernel {
		return result, isKernel
	}
	incidents.place(w.timelines)
	for host := range w.timelines {
		r.hosts = append(r.hosts, cmp.Or(host, r.Host))
	}
	r.releases = append(r.releases, w.releases...)
	result.Name, result.Lines = log.Name, w.last
	for _, pattern := range w.missed {
		result.Missed = append(result.Missed, pattern.String())
	}
	return result, true
}

// watcher passes a log's lines on to the parser, and notes what the gate needs of them.
type watcher struct {
	ctx   context.Context
	lines *parser.LineReader

	last   int
	missed []*regexp.Regexp
	// timelines are by host.
	timelines map[string]*timeline
	releases  []string
}

// Next implements [parser.LineSource].
func (w *watcher) Next() (*parser.Line, error) {
	line, err := w.lines.Next()
	if err = cmp.Or(err, w.ctx.Err()); err != nil {
		return nil, err
	}
	w.last = max(w.last, line.Number)
	w.expect(line.Text)
	// A pattern may take in the prefix, or the blank after "login:".
	for raw := range bytes.Lines(line.Raw) {
		w.expect(bytes.TrimRight(raw, "\r\n"))
	}
	if line.Filler {
		return line, nil
	}
	tests := w.timelines[line.Host]
	if tests == nil {
		tests = new(timeline)
		w.timelines[line.Host] = tests
	}
	if rest, ok := bytes.CutPrefix(line.Text, []byte(linux.BootBanner)); ok {
		release, _, _ := bytes.Cut(rest, []byte(" "))
		w.releases = append(w.releases, string(release))
		tests.reboot(line.Number)
	}
	tests.see(line.Number, line.Text)
	return line, nil
}

func (w *watcher) expect(text []byte) {
	w.missed = slices.DeleteFunc(w.missed, func(pattern *regexp.Regexp) bool { return pattern.Match(text) })
}
