package process

import (
	"bytes"

	"github.com/ksplat/ksplat/runtime/internal/kernel"
)

// console is the program's standard input, which is empty, and its output.
// That goes out in whole lines, so that it never splits a line of the kernel's.
type console struct{ line []byte }

func (*console) read(*thread, request) result { return 0 }

func (c *console) write(t *thread, r request) (total result) {
	for uint64(total) < r.size {
		part := make([]byte, min(r.size-uint64(total), maxChunk))
		n := t.user.Read(r.ptr+uint64(total), part)
		if n < len(part) {
			return total.orElse(errFault)
		}
		for text := range bytes.Lines(part) {
			text, ends := bytes.CutSuffix(text, []byte("\n"))
			if c.line = append(c.line, text...); ends || len(c.line) >= maxChunk {
				c.emit(t.k)
			}
		}
		total += result(n)
	}
	return total
}

func (c *console) emit(k *kernel.Kernel) {
	line := string(bytes.TrimSuffix(c.line, []byte("\r")))
	c.line = c.line[:0]
	k.WriteTerminal(line)
}

// flush prints an unfinished line.
func (c *console) flush(k *kernel.Kernel) {
	if len(c.line) > 0 {
		c.emit(k)
	}
}

func (*console) release(*process) {}
