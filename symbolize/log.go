package symbolize

import (
	"cmp"
	"errors"
	"io"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser"
)

// Format says how [Symbolizer.Log] writes frames. The zero value is syzbot's form, with every frame.
type Format struct {
	Style Style
	// HideUnreliable drops the frames that the unwinder marks as guesses.
	HideUnreliable bool
}

// Log copies a log to out, and gives each frame its source line.
//
// Plain text passes through byte for byte; a compressed or encoded log comes out
// as plain UTF-8. A bounded amount of text is held back, and on live input all of it
// is written once the input pauses. The error is that of reading, of writing or of the
// Symbolizer's context: trouble with debug files goes to [Options.OnProblem].
func (s *Symbolizer) Log(out io.Writer, log io.Reader, format Format) error {
	lines := parser.NewLineReader(log)
	defer lines.Close()
	st := &stream{symbolizer: s, format: format, printer: newPrinter(s, out, format.Style), current: &stretch{}}
	for {
		readErr := st.readUntilPause(lines)
		if err := cmp.Or(st.flush(), s.ctx.Err()); err != nil {
			return err
		}
		if errors.Is(readErr, io.EOF) {
			return nil
		}
		if !errors.Is(readErr, parser.ErrQuiet) {
			return readErr
		}
	}
}

// readUntilPause takes in lines until the input ends or pauses, the output fails, or the work is cancelled.
func (st *stream) readUntilPause(lines *parser.LineReader) error {
	for st.printer.err == nil && st.symbolizer.ctx.Err() == nil {
		line, err := lines.Next()
		if err != nil {
			return err
		}
		st.take(line)
	}
	return st.printer.err
}

const (
	// maxStretchSize bounds the text that waits for the rest of its report. Most reports have under 10 KB.
	maxStretchSize = 256 << 10
	// maxWaitingSize bounds the text with bare addresses that waits for a "Kernel Offset:" line.
	maxWaitingSize = 1 << 20
)

// stream cuts a log into stretches, and writes each once its evidence is in.
type stream struct {
	symbolizer *Symbolizer
	format     Format
	printer    *printer
	scanner    parser.FrameScanner

	current *stretch
	// justStarted is set if the last line was among the first of a report.
	justStarted bool
	// waiting holds the finished stretches from the first one that wants a KASLR offset.
	waiting     []*stretch
	waitingSize int
}

func (st *stream) take(line *parser.Line) {
	mentions := st.scanner.Scan(line)
	isKernels := !line.Foreign && !line.Filler
	// Most lines are frames, which tell nothing else.
	if isKernels && (len(mentions) == 0 || mentions[0].Site != parser.SiteStack) {
		st.notice(line)
	}
	if len(mentions) == 0 && st.current.isEmpty() && len(st.waiting) == 0 {
		st.pass(line)
		return
	}
	st.current.add(line, mentions, st.format.HideUnreliable)
	if ends := isKernels && linux.EndsReport(line.Text); ends || st.current.size()-len(st.current.lead) > maxStretchSize {
		st.finish()
		st.current.isEpilogue = ends
	}
}

// pass takes a line that has nothing to wait for.
func (st *stream) pass(line *parser.Line) {
	s := st.current
	if s.lead = append(s.lead, line.Raw...); len(s.lead) > batchSize {
		plain := st.printer.blank()
		plain.lead, s.lead = s.lead, plain.lead
		st.printer.print(plain)
	}
}

// notice acts on a line that starts a report or names the kernel.
func (st *stream) notice(line *parser.Line) {
	justStarted := st.justStarted
	st.justStarted = false
	if identity, ok := line.Identity(); ok {
		st.identify(&identity)
	} else if linux.OpensReport(line.Text) {
		st.startReport()
	} else if justStarted {
		st.current.readRelease(line.Text)
	}
}

func (st *stream) startReport() {
	if st.justStarted = true; st.current.isUnderWay() {
		st.finish()
	}
}

func (st *stream) identify(identity *parser.Identity) {
	kernel := &identity.Kernel
	switch identity.Kind {
	case parser.IdentityOffset:
		for _, s := range st.waiting {
			if s.wantsOffset() {
				s.kernel.Offset = kernel.Offset
			}
		}
		st.current.kernel.Offset = kernel.Offset
		st.finish()
		st.release()
	case parser.IdentityBanner:
		st.finish()
		st.release()
		st.current.kernel, st.current.startsBoot = *kernel, true
	case parser.IdentityTask:
		// A task line after a whole dump or its epilogue starts another, which need not be from the same kernel.
		if s := st.current; s.isEpilogue || s.isReport && (s.hasStack || s.kernel.Release != kernel.Release || s.kernel.BuildID != kernel.BuildID) {
			st.finish()
		}
		st.current.kernel, st.current.isReport = *kernel, true
	}
}

// finish ends the current stretch, and writes it unless it has to wait.
func (st *stream) finish() {
	s := st.current
	if len(st.waiting) == 0 && (st.symbolizer.kaslrOffset.Known || !s.wantsOffset()) {
		st.printer.print(s)
		st.current = st.printer.blank()
		return
	}
	st.waiting, st.current = append(st.waiting, s), st.printer.blank()
	st.waitingSize += s.size()
	for len(st.waiting) > 0 && (st.waitingSize > maxWaitingSize || !st.waiting[0].wantsOffset()) {
		st.writeFirst()
	}
}

func (st *stream) release() {
	for len(st.waiting) > 0 {
		st.writeFirst()
	}
}

func (st *stream) writeFirst() {
	s := st.waiting[0]
	st.waiting[0], st.waiting = nil, st.waiting[1:]
	st.waitingSize -= s.size()
	st.printer.print(s)
}

func (st *stream) flush() error {
	st.finish()
	st.release()
	return st.printer.flush()
}
