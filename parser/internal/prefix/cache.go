package prefix

import (
	"encoding/binary"
	"time"

	"github.com/ksplat/ksplat/parser/internal/ascii"
)

// From line to line little of a prefix changes but the digits of its time. So
// the last one is remembered, in two parts, and compared instead of read.

// leadCache remembers what stood before the kernel's timestamp, or in its
// place: "<4>", "Mar  2 09:14:07 box kernel: ".
type leadCache struct {
	text   []byte
	prefix Prefix
}

// read reads the lead if it is the last one but for its clock.
func (c *leadCache) read(line []byte, p *Prefix) bool {
	n := len(c.text)
	if n == 0 || len(line) < n {
		return false
	}
	if string(line[:n]) != string(c.text) {
		stamp := c.prefix.Stamp
		sameBefore := string(line[:stamp.Start]) == string(c.text[:stamp.Start])
		sameAfter := string(line[stamp.End:n]) == string(c.text[stamp.End:])
		if !sameBefore || !sameAfter || !ascii.SameButDigits(line[stamp.Start:stamp.End], c.text[stamp.Start:stamp.End]) {
			return false
		}
		copy(c.text, line)
	}
	*p = c.prefix
	return true
}

// remember keeps a lead if it would be read the same before any other message.
func (c *leadCache) remember(line []byte, p *Prefix) {
	last := line[p.End-1]
	if (last == ' ' || last == '>') && p.Margin < p.End && !p.pastKernelPrefix && !p.Foreign {
		c.text, c.prefix = append(c.text[:0], line[:p.End]...), *p
	}
}

// uptimeCache remembers the last "[   99.980000][ T2675] ".
type uptimeCache struct {
	seconds, callerField uint64 // the bytes "[   99" and "[ T2675]", to be compared at once
	dot                  int    // 0 until there has been such a line
	whole                time.Duration
	caller               Caller
}

const (
	microDigits = 6
	callerWidth = len("[ T2675]")
)

// read reads the timestamp at p.End if it starts like the last.
func (c *uptimeCache) read(line []byte, p *Prefix) bool {
	line = line[p.End:]
	end := c.dot + len(".980000]")
	if len(line) <= end || c.dot == 0 || c.secondsOf(line) != c.seconds {
		return false
	}
	fraction := binary.LittleEndian.Uint64(line[c.dot:])
	const frame, zeros = 0xff000000000000ff, 0x3030303030303030
	digits := (fraction ^ zeros) &^ frame
	if fraction&frame != ']'<<56|'.' || (digits|(digits+0x0606060606060606))&0xf0f0f0f0f0f0f0f0 != 0 {
		return false
	}
	// Add up the digits in pairs, fours and eights. The frame counts as a 0 on each side.
	digits = (digits*10 + digits>>8) & 0x00ff00ff00ff00ff
	digits = (digits*100 + digits>>16) & 0x0000ffff0000ffff
	digits = (digits*10000 + digits>>32) & 0xffffffff
	p.setUptime(c.whole + time.Duration(digits)*(time.Microsecond/10))
	if line[end] == '[' && len(line) >= end+callerWidth {
		if field := binary.LittleEndian.Uint64(line[end:]); field != c.callerField {
			caller, after := ReadCaller(line, ascii.SkipBlanks(line, end+1))
			if after != end+callerWidth-1 || line[after] != ']' {
				p.End += end
				return true
			}
			c.callerField, c.caller = field, caller
		}
		p.Caller, end = c.caller, end+callerWidth
	}
	p.End += separator(line, end)
	return true
}

// secondsOf returns the bytes before the dot, which must be eight at most.
func (c *uptimeCache) secondsOf(text []byte) uint64 {
	return binary.LittleEndian.Uint64(text) << ((64 - 8*c.dot) & 63)
}

// remember takes note of a text that starts with the kernel's timestamp.
func (c *uptimeCache) remember(text []byte) {
	digits := ascii.SkipBlanks(text, 1)
	seconds, dot := ascii.Decimal(text, digits)
	if dot > digits && dot <= 8 && text[0] == '[' && ascii.At(text, dot+1+microDigits) == ']' {
		c.dot, c.whole = dot, time.Duration(seconds)*time.Second
		c.seconds = c.secondsOf(text)
	}
}
