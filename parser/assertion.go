package parser

import (
	"bytes"
	"strconv"
	"strings"

	"github.com/ksplat/ksplat/parser/internal/pattern"
)

// parsePlace reads the last word of text as "file:line" or "file:line:column".
func parsePlace(text []byte) *Place {
	word := string(bytes.TrimRight(text[bytes.LastIndexByte(text, ' ')+1:], "!:"))
	file, numbers, _ := strings.Cut(word, ":")
	lineText, columnText, _ := strings.Cut(numbers, ":")
	line, err := strconv.Atoi(lineText)
	if file == "" || err != nil {
		return nil
	}
	column, _ := strconv.Atoi(columnText)
	return &Place{File: file, Line: line, Column: column}
}

// setAssertion keeps the first place: a Rust panic's, not that of the BUG it ends in.
func (d *draft) setAssertion(place *Place) {
	if d.report.Assertion == nil {
		d.report.Assertion = place
	}
}

func readPlace0(d *draft, f *pattern.Fields) { d.setAssertion(parsePlace(f[0])) }
func readPlace1(d *draft, f *pattern.Fields) { d.setAssertion(parsePlace(f[1])) }

func readWarningPlace(d *draft, f *pattern.Fields) {
	d.setAssertion(&Place{File: f.String(0), Line: f.Int(1)})
}

func readWarning(d *draft, f *pattern.Fields) {
	d.setAssertion(parsePlace(f[2]))
	d.report.Task = Task{CPU: Some(f.Int(0)), PID: Some(f.Int(1))}
}

// readWarningWithTask reads the newest form, which may start with "[condition]".
func readWarningWithTask(d *draft, f *pattern.Fields) {
	d.setAssertion(parsePlace(f[0]))
	d.report.Task = parseTask(f[3])
	d.report.Task.CPU = Some(f.Int(2))
	if end := bytes.LastIndexByte(f[0], ']'); end > 0 && f[0][0] == '[' && d.report.Message == "" {
		d.report.Message = string(f[0][1:end])
	}
}

func readOldRustPanic(d *draft, f *pattern.Fields) {
	d.report.Message = f.String(0)
	d.setAssertion(parsePlace(d.text.lastLine()))
}
