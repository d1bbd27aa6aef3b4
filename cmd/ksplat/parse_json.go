package main

import (
	"bytes"
	"encoding/json"
	"strconv"
	"sync"

	"github.com/ksplat/ksplat/parser"
)

// reportEncoder writes a report as a line of JSON. Frames and registers are most
// of one, and encoding/json spends longer on them than the parser does, so they are written by hand.
type reportEncoder struct {
	out     bytes.Buffer
	library *json.Encoder
	err     error
}

func jsonFormat() reportFormat {
	encoders := sync.Pool{New: func() any {
		e := new(reportEncoder)
		e.library = json.NewEncoder(&e.out)
		e.library.SetEscapeHTML(false)
		return e
	}}
	return reportFormat{render: func(report *parser.Report) ([]byte, error) {
		e, _ := encoders.Get().(*reportEncoder)
		defer encoders.Put(e)
		e.report(report)
		return bytes.Clone(e.out.Bytes()), e.err
	}}
}

func (e *reportEncoder) report(report *parser.Report) {
	e.out.Reset()
	rest := *report
	rest.Stacks, rest.Registers, e.err = nil, nil, nil
	e.value(&rest, "}")
	e.registers(report.Registers)
	separator := `,"stacks":[`
	for _, stack := range report.Stacks {
		frames := stack.Frames
		stack.Frames = nil
		e.out.WriteString(separator)
		e.value(&stack, "}")
		e.frames(frames)
		e.out.WriteByte('}')
		separator = ","
	}
	if len(report.Stacks) > 0 {
		e.out.WriteByte(']')
	}
	e.out.WriteString("}\n")
}

// value writes what the library makes of a value, less the given end of it.
func (e *reportEncoder) value(value any, end string) {
	if err := e.library.Encode(value); err != nil {
		e.err = err
		return
	}
	e.out.Truncate(e.out.Len() - len(end) - len("\n"))
}

func (e *reportEncoder) registers(registers []parser.Register) {
	separator := `,"registers":[`
	for i := range registers {
		e.out.WriteString(separator)
		if r := &registers[i]; r.Name != "" && needsNoEscape(r.Name) {
			out := append(appendText(e.out.AvailableBuffer(), `{"name":"`, r.Name), `,"value":"0x`...)
			e.out.Write(append(strconv.AppendUint(out, uint64(r.Value), 16), `"}`...))
		} else {
			e.value(r, "")
		}
		separator = ","
	}
	if len(registers) > 0 {
		e.out.WriteByte(']')
	}
}

func (e *reportEncoder) frames(frames []parser.Frame) {
	separator := `,"frames":[`
	for i := range frames {
		e.out.WriteString(separator)
		if f := &frames[i]; isPlainFrame(f) {
			e.out.Write(appendFrame(e.out.AvailableBuffer(), f))
		} else {
			e.value(f, "")
		}
		separator = ","
	}
	if len(frames) > 0 {
		e.out.WriteByte(']')
	}
}

// isPlainFrame reports whether appendFrame can write a frame.
func isPlainFrame(f *parser.Frame) bool {
	return f.Func != "" && !f.ModuleBase.Known &&
		needsNoEscape(f.Func) && needsNoEscape(f.Module) && needsNoEscape(f.ModuleBuildID) && needsNoEscape(f.File)
}

func needsNoEscape(text string) bool {
	for i := range len(text) {
		if c := text[i]; c-' ' > '~'-' ' || c == '"' || c == '\\' {
			return false
		}
	}
	return true
}

func appendFrame(out []byte, f *parser.Frame) []byte {
	out = appendText(out, `{"func":"`, f.Func)
	if f.Offset.Known {
		out = strconv.AppendUint(append(out, `,"offset":`...), f.Offset.Value, 10)
	}
	if f.Size.Known {
		out = strconv.AppendUint(append(out, `,"size":`...), f.Size.Value, 10)
	}
	if f.Addr.Known {
		out = append(strconv.AppendUint(append(out, `,"addr":"0x`...), uint64(f.Addr.Value), 16), '"')
	}
	out = appendText(out, `,"module":"`, f.Module)
	out = appendText(out, `,"module_build_id":"`, f.ModuleBuildID)
	out = appendText(out, `,"file":"`, f.File)
	if f.Line != 0 {
		out = strconv.AppendInt(append(out, `,"line":`...), int64(f.Line), 10)
	}
	if f.Inline {
		out = append(out, `,"inline":true`...)
	}
	if f.Unreliable {
		out = append(out, `,"unreliable":true`...)
	}
	if f.Exact {
		out = append(out, `,"exact":true`...)
	}
	return append(out, '}')
}

func appendText(out []byte, key, text string) []byte {
	if text == "" {
		return out
	}
	return append(append(append(out, key...), text...), '"')
}
