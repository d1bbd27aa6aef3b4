package kmsan

import (
	"encoding/json"
	"fmt"
	"io"
	"strconv"
)

// Trace writes a JSON line for each comparison that user input reaches.
type Trace struct {
	// Out receives the lines. If it is nil they go to the console.
	Out io.Writer
	// CallSite, if set, gives the lines their place in the source.
	CallSite func(function string, offset, size uint64) (file string, line int)

	places map[uint64]place
	err    error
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
	place
	Kind     string    `json:"kind"`
	Size     uint64    `json:"size"`
	Operands []operand `json:"operands"`
	Cases    []string  `json:"cases,omitempty"`
	Operator string    `json:"op,omitempty"`
}

type place struct {
	File string `json:"file,omitempty"`
	Line int    `json:"line,omitempty"`
	PC   string `json:"pc"`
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

func (r *Runtime) placeOf(pc uint64) place {
	t := r.config.Trace
	p, known := t.places[pc]
	if known {
		return p
	}
	if p.PC = r.k.SymbolizeReturn(pc); t.CallSite != nil {
		p.File, p.Line = t.CallSite(r.k.Locate(pc))
	}
	if t.places == nil {
		t.places = map[uint64]place{}
	}
	t.places[pc] = p
	return p
}

// trace writes a comparison whose hook returns to pc.
func (r *Runtime) trace(pc uint64, c comparison) {
	t := r.config.Trace
	if t.err != nil {
		return
	}
	c.place = r.placeOf(pc)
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
