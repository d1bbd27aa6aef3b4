package main

import (
	"bufio"
	"bytes"
	"io"
	"strconv"
	"sync"
	"unicode/utf8"

	"github.com/ksplat/ksplat/internal/termtext"
	"github.com/ksplat/ksplat/parser"
)

// reportFormat is a way to print reports.
type reportFormat struct {
	// heading, if set, returns what goes before the first report. separator goes before each later one.
	heading   func() string
	separator string
	// render appends a report to out. It is called from many goroutines.
	render func(out []byte, report *parser.Report) []byte
}

func rawFormat() reportFormat {
	return reportFormat{separator: "\n", render: func(out []byte, report *parser.Report) []byte {
		return append(out, termtext.EscapeLines(report.Text)...)
	}}
}

// Rows are printed as they come, so the columns cannot be fitted to them. These
// widths hold most titles and any task.
const (
	lineColumn  = 7
	titleColumn = 64
	taskColumn  = 23
)

// table prints a row for each report.
type table struct {
	files []logFile
	// fit settles the first column when the first report comes, since only that shows that a file is an archive.
	fit         sync.Once
	namesLogs   bool
	placeColumn int
}

func tableFormat(files []logFile) reportFormat {
	t := &table{files: files}
	return reportFormat{heading: t.heading, render: t.render}
}

// fitTo names each report's log, unless the user named that log and no other.
func (t *table) fitTo(first *parser.Report) {
	t.placeColumn = lineColumn
	t.namesLogs = len(t.files) > 1 || t.files[0].InFolder || t.files[0].Name != first.File
	if !t.namesLogs {
		return
	}
	longest := utf8.RuneCountInString(termtext.Escape(first.File))
	for _, file := range t.files {
		if file.Err == nil {
			longest = max(longest, utf8.RuneCountInString(termtext.Escape(file.Name)))
		}
	}
	t.placeColumn += longest
}

func (t *table) heading() string {
	place := "LINE"
	if t.namesLogs {
		place = "LOG:LINE"
	}
	return string(t.row(nil, place, "TITLE", "TASK", "DAMAGE"))
}

func (t *table) render(out []byte, report *parser.Report) []byte {
	t.fit.Do(func() { t.fitTo(report) })
	place := strconv.Itoa(report.Line)
	if t.namesLogs {
		place = report.File + ":" + place
	}
	title := report.Title
	if report.Severity == parser.SeverityNotice {
		title += " (notice)"
	}
	return t.row(out, place, title, taskCell(report.Task), report.Corrupted)
}

func (t *table) row(out []byte, place, title, task, damage string) []byte {
	out = append(appendCell(out, place, t.placeColumn), " "...)
	out = append(appendCell(out, title, titleColumn), "  "...)
	out = append(appendCell(out, task, taskColumn), "  "...)
	return append(bytes.TrimRight(append(out, termtext.Escape(damage)...), " "), '\n')
}

func appendCell(out []byte, text string, width int) []byte {
	text = termtext.Escape(text)
	out = append(out, text...)
	for range width - utf8.RuneCountInString(text) {
		out = append(out, ' ')
	}
	return out
}

func taskCell(task parser.Task) string {
	switch {
	case !task.PID.Known:
		return "-"
	case task.Comm == "":
		return "pid " + strconv.Itoa(task.PID.Value)
	default:
		return task.Comm + "/" + strconv.Itoa(task.PID.Value)
	}
}

// printer is the buffered output of the parse command, which one goroutine
// flushes while another writes. Each report comes with a separator before it,
// and the first one's gives way to the heading.
type printer struct {
	mu      sync.Mutex
	out     *bufio.Writer
	format  reportFormat
	started bool
}

func newPrinter(out io.Writer, format reportFormat) *printer {
	return &printer{out: bufio.NewWriterSize(out, 64<<10), format: format}
}

func (p *printer) Write(text []byte) (int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	dropped := 0
	if !p.started && len(text) > 0 {
		p.started, dropped = true, len(p.format.separator)
		if p.format.heading != nil {
			_, _ = p.out.WriteString(p.format.heading()) // The writer keeps its error for the next call.
		}
	}
	n, err := p.out.Write(text[dropped:])
	return dropped + n, err
}

func (p *printer) flush() error {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.out.Flush()
}
