package symbolize

import (
	"bufio"
	"io"
)

// batchSize is how much text is handed to the other core at a time.
const batchSize = 128 << 10

// printer resolves stretches and writes them in order, on another core while the next ones are read.
type printer struct {
	symbolizer *Symbolizer
	style      Style
	// out and boot belong to the batch that is being written, until done gives its error.
	out  *bufio.Writer
	boot boot
	done chan error
	err  error

	// next is being filled, and last is being written if isBusy is set.
	next, last []*stretch
	nextSize   int
	isBusy     bool
	spare      []*stretch
}

func newPrinter(s *Symbolizer, out io.Writer, style Style) *printer {
	return &printer{symbolizer: s, style: style, out: bufio.NewWriterSize(out, 64<<10), done: make(chan error, 1)}
}

// blank returns an empty stretch.
func (p *printer) blank() *stretch {
	last := len(p.spare) - 1
	if last < 0 {
		return &stretch{}
	}
	s := p.spare[last]
	p.spare = p.spare[:last]
	s.reset()
	return s
}

// print takes over a stretch. An error shows in p.err, some stretches later.
func (p *printer) print(s *stretch) {
	p.next = append(p.next, s)
	if p.nextSize += s.size(); p.nextSize < batchSize {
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
func (p *printer) takeBatch() []*stretch {
	if p.isBusy {
		p.err, p.isBusy = <-p.done, false
	}
	const maxSpare = 64
	for _, s := range p.last {
		if len(p.spare) < maxSpare && !s.isOversized() {
			p.spare = append(p.spare, s)
		}
	}
	clear(p.last)
	p.last, p.next, p.nextSize = p.next, p.last[:0], 0
	return p.last
}

func (p *printer) write(batch []*stretch) error {
	for _, s := range batch {
		p.symbolizer.resolve(&s.passage, &p.boot)
		s.writeTo(p.out, p.style)
	}
	_, err := p.out.Write(nil) // asks for the writer's first error
	return err
}
