package kmsan

import (
	"encoding/json"
	"fmt"
	"io"
	"strconv"

	"github.com/ksplat/ksplat/runtime/internal/kmsan/internal/lines"
)

// Trace writes a JSON line for each comparison that user input reaches.
type Trace struct {
	// Out receives the lines. If it is nil they go to the console.
	Out io.Writer

	lines *lines.Table
	err   error
}

// Err says why a trace ended before the run did, if it did.
func (t *Trace) Err() error {
	if t == nil || t.err == nil {
		return nil
	}
	return fmt.Errorf("the trace of comparisons is cut short: %w", t.err)
}

func (t *Trace) stop(err error) {
	if t.err == nil {
		t.err = err
	}
}

// comparison is a line of the trace, whose members docs/taint.md describes.
type comparison struct {
	File     string    `json:"file,omitempty"`
	Line     int       `json:"line,omitempty"`
	PC       string    `json:"pc"`
	Kind     string    `json:"kind"`
	Size     uint64    `json:"size"`
	Operands []operand `json:"operands"`
	Cases    []string  `json:"cases,omitempty"`
}

type operand struct {
	Value string `json:"value,omitempty"`
	Bytes string `json:"bytes,omitempty"`
	Const bool   `json:"const,omitempty"`
	Mask  string `json:"mask,omitempty"`
	From  *input `json:"from,omitempty"`
}

type input struct {
	Syscall string  `json:"syscall,omitempty"`
	Call    uint64  `json:"call,omitempty"`
	Arg     *int    `json:"arg,omitempty"`
	Offset  *uint64 `json:"offset,omitempty"`
	Addr    string  `json:"addr,omitempty"`
}

// hexNumber is for numbers that JSON's readers would round.
func hexNumber(n uint64) string { return "0x" + strconv.FormatUint(n, 16) }

// trace writes a comparison whose hook returns to pc.
func (r *Runtime) trace(pc uint64, c comparison) {
	t := r.config.Trace
	if t.lines == nil && t.err == nil {
		t.lines, t.err = lines.Read(r.k.Image)
	}
	if t.err != nil {
		return
	}
	c.PC = r.k.SymbolizeReturn(pc)
	c.File, c.Line = t.lines.Find(pc - 1)
	line, err := json.Marshal(c)
	r.k.M.Steps += uint64(len(line)) // so that the budget bounds the file
	switch {
	case err != nil:
		t.stop(err)
	case t.Out == nil:
		r.k.WriteTerminal(string(line))
	default:
		_, t.err = t.Out.Write(append(line, '\n'))
	}
}
