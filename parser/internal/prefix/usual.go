package prefix

import (
	"encoding/binary"
	"time"

	"github.com/ksplat/ksplat/parser/internal/ascii"
)

// usual remembers the last "[   99.980000][ T2675] ". From line to line little
// but the microseconds changes, so the rest is compared instead of read.
type usual struct {
	seconds, callerField uint64 // eight bytes of the line each
	dot                  int    // 0 until there has been such a line
	whole                time.Duration
	caller               Caller
}

const (
	microDigits = 6
	callerWidth = len("[ T2675]")
)

// read reads the prefix if it starts like the last, and reports whether it did.
func (u *usual) read(line []byte, p *Prefix) bool {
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
	p.Uptime, p.HasUptime, p.sealed = u.whole+time.Duration(digits)*(time.Microsecond/10), true, true
	if line[end] == '[' && len(line) >= end+callerWidth {
		if field := binary.LittleEndian.Uint64(line[end:]); field != u.callerField {
			if caller, after := ReadCaller(line, ascii.SkipBlanks(line, end+1)); after == end+callerWidth-1 && line[after] == ']' {
				u.callerField, u.caller = field, caller
			} else {
				p.End = end
				return true
			}
		}
		p.Caller, end = u.caller, end+callerWidth
	}
	p.End = separator(line, end)
	return true
}

// ReadPlain is a quick Read for a line whose only prefix is the kernel's own. It
// reports false for any other line, and for one that may hold a second message.
func (r *Reader) ReadPlain(line []byte, p *Prefix) bool {
	if r.shape.active() {
		return false
	}
	if !r.usual.read(line, p) {
		if r.usual.remember(line); !r.usual.read(line, p) {
			return false
		}
	}
	return !r.mayBeForm(line, p.End) && findUptime(line, p.End) < 0
}

// secondsOf returns the bytes before the dot, which must be eight at most.
func (u *usual) secondsOf(line []byte) uint64 {
	return binary.LittleEndian.Uint64(line) << (64 - 8*u.dot)
}

// remember takes note of a line that starts with the kernel's timestamp.
func (u *usual) remember(line []byte) {
	digits := ascii.SkipBlanks(line, 1)
	seconds, dot := ascii.Decimal(line, digits)
	if dot > digits && dot <= 8 && line[0] == '[' && ascii.At(line, dot+1+microDigits) == ']' {
		u.dot, u.whole = dot, time.Duration(seconds)*time.Second
		u.seconds = u.secondsOf(line)
	}
}

// mayBeForm reports whether another form may follow the kernel's own prefix at i.
func (r *Reader) mayBeForm(line []byte, i int) bool {
	if len(line)-i < 3 {
		return false
	}
	switch line[i] {
	case '[', '<', '-', '(':
		return true
	case '.', 'I': // the marks of MediaTek and Samsung, before a bracket
		if next := line[i+1]; next == '(' || next == '[' {
			return true
		}
	case ' ':
		return line[i+1] == '['
	}
	second := ascii.SkipWord(line, i) + 1
	return len(r.host) > 0 || isKernelTag(line, i) || second < len(line) && isKernelTag(line, second)
}

func isKernelTag(line []byte, i int) bool {
	_, ok := kernelTagEnd(line, i)
	return ok
}
