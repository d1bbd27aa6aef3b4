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
	c := &chunker{symbolizer: s, format: format, printer: newPrinter(s, out, format.Style), current: &chunk{}}
	for {
		readErr := c.readUntilPause(lines)
		if err := cmp.Or(c.flush(), s.ctx.Err()); err != nil {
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
func (c *chunker) readUntilPause(lines *parser.LineReader) error {
	for c.printer.err == nil && c.symbolizer.ctx.Err() == nil {
		line, err := lines.Next()
		if err != nil {
			return err
		}
		c.addLine(line)
	}
	return c.printer.err
}

const (
	// maxChunkSize bounds the text that waits for the rest of its report. Most reports have under 10 KB.
	maxChunkSize = 256 << 10
	// maxWaitingSize bounds the text with bare addresses that waits for a "Kernel Offset:" line.
	maxWaitingSize = 1 << 20
)

// chunker cuts a log into chunks. It hands each to the printer once the lines that tell the build
// and the KASLR offset can no longer follow.
type chunker struct {
	symbolizer *Symbolizer
	format     Format
	printer    *printer
	scanner    parser.FrameScanner

	current *chunk
	// justStarted is set if the last line was among the first of a report.
	justStarted bool
	// waiting holds the finished chunks from the first one that wants a KASLR offset.
	waiting     []*chunk
	waitingSize int
}

func (c *chunker) addLine(line *parser.Line) {
	mentions := c.scanner.Scan(line)
	fromKernel := !line.Foreign && !line.Filler
	// Most lines are frames, which tell nothing else.
	if fromKernel && (len(mentions) == 0 || mentions[0].Site != parser.SiteStack) {
		c.readMarker(line)
	}
	if len(mentions) == 0 && c.current.isEmpty() && len(c.waiting) == 0 {
		c.passThrough(line)
		return
	}
	c.current.add(line, mentions, c.format.HideUnreliable)
	ends := fromKernel && linux.EndsReport(line.Text)
	if ends || c.current.size()-len(c.current.preamble) > maxChunkSize {
		c.finish()
		c.current.isEpilogue = ends
	}
}

// passThrough takes a line that comes before any frame, and so need not be held back.
func (c *chunker) passThrough(line *parser.Line) {
	s := c.current
	s.preamble = append(s.preamble, line.Raw...)
	if len(s.preamble) > batchSize {
		plain := c.printer.newChunk()
		plain.preamble, s.preamble = s.preamble, plain.preamble
		c.printer.print(plain)
	}
}

// readMarker acts on a line that starts a report or names the kernel.
func (c *chunker) readMarker(line *parser.Line) {
	justStarted := c.justStarted
	c.justStarted = false
	if identity, ok := line.Identity(); ok {
		c.identify(&identity)
	} else if linux.OpensReport(line.Text) {
		c.startReport()
	} else if justStarted {
		c.current.readRelease(line.Text)
	}
}

func (c *chunker) startReport() {
	c.justStarted = true
	if c.current.isPastHeader() {
		c.finish()
	}
}

func (c *chunker) identify(identity *parser.Identity) {
	kernel := &identity.Kernel
	switch identity.Kind {
	case parser.IdentityOffset:
		for _, s := range c.waiting {
			if s.wantsOffset() {
				s.kernel.Offset = kernel.Offset
			}
		}
		c.current.kernel.Offset = kernel.Offset
		c.finish()
		c.release()
	case parser.IdentityBanner:
		c.finish()
		c.release()
		c.current.kernel, c.current.startsBoot = *kernel, true
	case parser.IdentityTask:
		// A task line after a whole dump or its epilogue starts another, which need not be from the same kernel.
		s := c.current
		isOtherKernel := s.kernel.Release != kernel.Release || s.kernel.BuildID != kernel.BuildID
		if s.isEpilogue || (s.isReport && (s.hasStack || isOtherKernel)) {
			c.finish()
		}
		c.current.kernel, c.current.isReport = *kernel, true
	}
}

// finish ends the current chunk, and writes it unless it has to wait.
func (c *chunker) finish() {
	s := c.current
	if len(c.waiting) == 0 && (c.symbolizer.kaslrOffset.Known || !s.wantsOffset()) {
		c.printer.print(s)
		c.current = c.printer.newChunk()
		return
	}
	c.waiting, c.current = append(c.waiting, s), c.printer.newChunk()
	c.waitingSize += s.size()
	for len(c.waiting) > 0 && (c.waitingSize > maxWaitingSize || !c.waiting[0].wantsOffset()) {
		c.writeFirst()
	}
}

// release writes the chunks that wait for a KASLR offset.
func (c *chunker) release() {
	for len(c.waiting) > 0 {
		c.writeFirst()
	}
}

func (c *chunker) writeFirst() {
	s := c.waiting[0]
	c.waiting[0], c.waiting = nil, c.waiting[1:]
	c.waitingSize -= s.size()
	c.printer.print(s)
}

func (c *chunker) flush() error {
	c.finish()
	c.release()
	return c.printer.flush()
}
