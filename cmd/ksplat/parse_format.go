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
	// heading goes before the first report, and separator before each later one.
	heading, separator string
	// render appends a report to out. It is called from many goroutines.
	render func(out []byte, report *parser.Report) []byte
}

func rawFormat(terminal bool) reportFormat {
	return reportFormat{separator: "\n", render: func(out []byte, report *parser.Report) []byte {
		if terminal {
			return append(out, termtext.EscapeLines(report.Text)...)
		}
		return append(out, report.Text...)
	}}
}

// Rows are printed as they come, so the columns cannot be fitted to them. These
// widths hold most titles and any task.
const (
	lineColumn  = 7
	titleColumn = 64
	taskColumn  = 23
)

// tableFormat names each report's log if there are several, or if the user named only its folder.
func tableFormat(logs []logFile) reportFormat {
	several := len(logs) > 1 || (len(logs) == 1 && logs[0].InFolder)
	placeColumn, placeHeading := lineColumn, "LINE"
	if several {
		placeHeading = "LOG:LINE"
		for _, log := range logs {
			placeColumn = max(placeColumn, utf8.RuneCountInString(termtext.Escape(log.Name))+lineColumn)
		}
	}
	row := func(out []byte, place, title, task, damage string) []byte {
		out = append(appendCell(out, place, placeColumn), " "...)
		out = append(appendCell(out, title, titleColumn), "  "...)
		out = append(appendCell(out, task, taskColumn), "  "...)
		return append(bytes.TrimRight(append(out, damage...), " "), '\n')
	}
	return reportFormat{
		heading: string(row(nil, placeHeading, "TITLE", "TASK", "DAMAGE")),
		render: func(out []byte, report *parser.Report) []byte {
			place := strconv.Itoa(report.Line)
			if several {
				place = report.File + ":" + place
			}
			return row(out, place, report.Title, taskCell(report.Task), report.Corrupted)
		},
	}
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
		_, _ = p.out.WriteString(p.format.heading) // The writer keeps its error for the next call.
	}
	n, err := p.out.Write(text[dropped:])
	return dropped + n, err
}

func (p *printer) flush() error {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.out.Flush()
}
