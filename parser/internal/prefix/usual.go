package prefix

import (
	"encoding/binary"
	"time"

	"github.com/ksplat/ksplat/parser/internal/ascii"
)

// From line to line little of a prefix changes but the digits of its time. So
// the last one is remembered, in two parts, and compared instead of read.

// usualLead remembers what stood before the kernel's timestamp, or in its
// place: "<4>", "Mar  2 09:14:07 box kernel: ".
type usualLead struct {
	text   []byte
	prefix Prefix
}

// read reads the lead if it is the last one but for its clock.
func (u *usualLead) read(line []byte, p *Prefix) bool {
	n := len(u.text)
	if n == 0 || len(line) < n {
		return false
	}
	if string(line[:n]) != string(u.text) {
		stamp := u.prefix.Stamp
		if string(line[stamp.End:n]) != string(u.text[stamp.End:]) || string(line[:stamp.Start]) != string(u.text[:stamp.Start]) ||
			!ascii.SameButDigits(line[stamp.Start:stamp.End], u.text[stamp.Start:stamp.End]) {
			return false
		}
		copy(u.text, line)
	}
	*p = u.prefix
	return true
}

// remember takes note of a lead that ends clearly, and says the same of any message.
func (u *usualLead) remember(line []byte, p *Prefix) {
	last := line[p.End-1]
	if (last == ' ' || last == '>') && p.Margin < p.End && !p.sealed && !p.Foreign {
		u.text, u.prefix = append(u.text[:0], line[:p.End]...), *p
	}
}

// usualUptime remembers the last "[   99.980000][ T2675] ".
type usualUptime struct {
	seconds, callerField uint64 // eight bytes of the line each
	dot                  int    // 0 until there has been such a line
	whole                time.Duration
	caller               Caller
}

const (
	microDigits = 6
	callerWidth = len("[ T2675]")
)

// read reads the timestamp at p.End if it starts like the last.
func (u *usualUptime) read(line []byte, p *Prefix) bool {
	line = line[p.End:]
	end := u.dot + len(".980000]")
	if len(line) <= end || u.dot == 0 || u.secondsOf(line) != u.seconds {
		return false
	}
	fraction := binary.LittleEndian.Uint64(line[u.dot:])
	const frame, zeros = 0xff000000000000ff, 0x3030303030303030
	digits := (fraction ^ zeros) &^ frame
	if fraction&frame != ']'<<56|'.' || (digits|(digits+0x0606060606060606))&0xf0f0f0f0f0f0f0f0 != 0 {
		return false
	}
	// Add up the digits in pairs, fours and eights. The frame counts as a 0 on each side.
	digits = (digits*10 + digits>>8) & 0x00ff00ff00ff00ff
	digits = (digits*100 + digits>>16) & 0x0000ffff0000ffff
	digits = (digits*10000 + digits>>32) & 0xffffffff
	p.setUptime(u.whole + time.Duration(digits)*(time.Microsecond/10))
	if line[end] == '[' && len(line) >= end+callerWidth {
		if field := binary.LittleEndian.Uint64(line[end:]); field != u.callerField {
			caller, after := ReadCaller(line, ascii.SkipBlanks(line, end+1))
			if after != end+callerWidth-1 || line[after] != ']' {
				p.End += end
				return true
			}
			u.callerField, u.caller = field, caller
		}
		p.Caller, end = u.caller, end+callerWidth
	}
	p.End += separator(line, end)
	return true
}

// secondsOf returns the bytes before the dot, which must be eight at most.
func (u *usualUptime) secondsOf(text []byte) uint64 {
	return binary.LittleEndian.Uint64(text) << ((64 - 8*u.dot) & 63)
}

// remember takes note of a text that starts with the kernel's timestamp.
func (u *usualUptime) remember(text []byte) {
	digits := ascii.SkipBlanks(text, 1)
	seconds, dot := ascii.Decimal(text, digits)
	if dot > digits && dot <= 8 && text[0] == '[' && ascii.At(text, dot+1+microDigits) == ']' {
		u.dot, u.whole = dot, time.Duration(seconds)*time.Second
		u.seconds = u.secondsOf(text)
	}
}
