package symbolize

import (
	"bufio"
	"io"
)

// batchSize is how much text is handed to the other core at a time.
const batchSize = 128 << 10

// printer resolves chunks and writes them in order, on another core while the next ones are read.
type printer struct {
	symbolizer *Symbolizer
	style      Style
	// out and boot belong to the batch that is being written, until done gives its error.
	out  *bufio.Writer
	boot boot
	done chan error
	err  error

	// next is being filled, and last is being written if isBusy is set.
	next, last []*chunk
	nextSize   int
	isBusy     bool
	spare      []*chunk
}

func newPrinter(s *Symbolizer, out io.Writer, style Style) *printer {
	return &printer{symbolizer: s, style: style, out: bufio.NewWriterSize(out, 64<<10), done: make(chan error, 1)}
}

// newChunk returns an empty chunk, reusing one that has been written if it can.
func (p *printer) newChunk() *chunk {
	last := len(p.spare) - 1
	if last < 0 {
		return &chunk{}
	}
	s := p.spare[last]
	p.spare = p.spare[:last]
	s.reset()
	return s
}

// print takes over a chunk. An error shows in p.err, some chunks later.
func (p *printer) print(s *chunk) {
	p.next = append(p.next, s)
	p.nextSize += s.size()
	if p.nextSize < batchSize {
		return
	}
	batch := p.takeBatch()
	p.isBusy = true
	go func() { p.done <- p.write(batch) }()
}

// flush returns once all is written.
func (p *printer) flush() error {
	_ = p.write(p.takeBatch()) // the writer keeps its first error
	return p.out.Flush()
}

// takeBatch waits for the last batch, and returns the next.
func (p *printer) takeBatch() []*chunk {
	if p.isBusy {
		p.err, p.isBusy = <-p.done, false
	}
	const maxSpare = 512 // as many as may have waited for a KASLR offset
	for _, s := range p.last {
		if len(p.spare) < maxSpare && !s.isOversized() {
			p.spare = append(p.spare, s)
		}
	}
	clear(p.last)
	p.last, p.next, p.nextSize = p.next, p.last[:0], 0
	return p.last
}

func (p *printer) write(batch []*chunk) error {
	for _, s := range batch {
		p.symbolizer.resolve(&s.trace, &p.boot)
		s.writeTo(p.out, p.style)
	}
	_, err := p.out.Write(nil) // asks for the writer's first error
	return err
}
