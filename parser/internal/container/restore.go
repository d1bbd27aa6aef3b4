package container

import (
	"bytes"

	"github.com/ksplat/ksplat/parser/internal/ascii"
	"github.com/ksplat/ksplat/parser/internal/prefix"
	"github.com/ksplat/ksplat/parser/internal/pstore"
)

// Some forms may start on any line of a log, also in a mail or a journal: the parts of a pstore dump, the
// fragments of netconsole, and the URL from a panic screen. Reading lines costs less without looking for them,
// so a restorer is put in only where the first of them is met.

// restorer turns the lines of such a form into those that the kernel printed.
type restorer interface {
	add(rec *Record, out *queue)
	// flush gives up what is held back when the input ends or pauses.
	flush(out *queue)
}

// sniffRestorer returns a restorer if its form starts on this line.
func sniffRestorer(line []byte) restorer {
	if bytes.IndexByte(line, '#') >= 0 {
		if _, ok := pstore.ReadHeader(line); ok {
			return &pstoreParts{}
		}
	}
	if _, ok := findQRCode(line); ok {
		return &qrCodes{}
	}
	if header, _, found := bytes.Cut(line, []byte(";")); found && bytes.Contains(header, []byte(fragmentKey)) {
		return &netconsole{}
	}
	return nil
}

// endsInPart is a quick test for the header of a pstore record, which ends in "Part" and one or two digits.
func endsInPart(text []byte) bool {
	n := len(text)
	return n > len("Oops#1 Part") && (string(text[n-5:n-1]) == "Part" || string(text[n-6:n-2]) == "Part")
}

// pstoreParts holds all lines from the first header on, since the oldest text may be the last to come.
// The lines that it gives out are numbered in their new order.
type pstoreParts struct {
	text   []byte
	number int // of the first line in text
}

func (p *pstoreParts) add(rec *Record, out *queue) {
	if len(p.text) == 0 {
		if _, isHeader := pstore.ReadHeader(rec.Bytes); !isHeader {
			out.pushRecord(rec)
			return
		}
		p.number = rec.Number
	}
	if p.text = append(p.text, rec.Bytes...); len(p.text) > pstore.MaxSize {
		p.flush(out)
	}
}

func (p *pstoreParts) flush(out *queue) {
	lines, records := pstore.Split("", p.text)
	for _, log := range pstore.Join(records) {
		lines = append(lines, log.Lines...)
	}
	for i, line := range lines {
		text := line.Text
		if i < len(lines)-1 && !ascii.HasSuffix(text, "\n") { // the input's last line has moved up
			text = append(bytes.Clone(text), '\n')
		}
		out.push(text, p.number+i, prefix.Fields{Foreign: line.Marker})
	}
	p.text = nil
}
