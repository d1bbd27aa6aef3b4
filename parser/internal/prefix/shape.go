package prefix

import (
	"bytes"
	"unicode/utf8"

	"github.com/ksplat/ksplat/parser/internal/ascii"
)

// shape is a prefix of no known form, such as "vm_1  | " or "(vm 12) ". A line has it if it starts as the sample
// does, but for numbers, padding and what stands in brackets. In a long shape, one word in four may differ too.
type shape struct {
	sample []byte
	// misses counts the lines since the last one that had the shape.
	misses int
	// isHost is set if the sample is a machine's name after syslog's date. Any other name matches it.
	isHost bool
}

// maxMisses is how many lines in a row may lack a shape before it is forgotten.
const maxMisses = 64

func (s *shape) active() bool { return len(s.sample) > 0 }

func (s *shape) isIndent() bool { return ascii.SkipBlanks(s.sample, 0) == len(s.sample) }

// IsIndented reports whether a message starts with a blank after the kernel's own prefix. Most lines of
// a report do, and have no further prefix to learn.
func (r *Reader) IsIndented(p *Prefix, message []byte) bool {
	return len(message) > 0 && message[0] == ' ' && r.isAfterKernelPrefix(p)
}

func (r *Reader) isAfterKernelPrefix(p *Prefix) bool {
	return p.pastKernelPrefix || (p.hasTag && r.sawKernelTag)
}

// MayLearn is a quick test of whether Learn can find anything: two lines with
// an unknown prefix start alike. next is empty if it is blank or has not come.
func (r *Reader) MayLearn(p *Prefix, message, next []byte) bool {
	i, j := ascii.SkipBlanks(message, 0), ascii.SkipBlanks(next, 0)
	a, b := ascii.At(message, i), ascii.At(next, j)
	alike := ascii.Alike(a, b)
	if !r.isAfterKernelPrefix(p) {
		indented := i > 0 && j >= i && isAnchor(message, i)
		return alike || b == 0 || indented || p.hasDate() // after a date, the names of two machines may differ
	}
	// What a vendor's kernel adds to its timestamp, it adds on every line. So
	// soon after two lines that start differently, only a ruler is worth a look.
	const pauseLines = 64
	if !alike && a != 0 && b != 0 {
		r.learnPause = pauseLines
		return false
	}
	r.learnPause = max(r.learnPause-1, 0)
	last := ascii.At(message, len(message)-1)
	return r.learnPause == 0 || last == '=' || last == '-'
}

// Learn looks for an anchor inside the message of a line. If the next line
// bears out that what stands before the anchor is a prefix, it is known from
// now on, and Learn reports that it is to be applied to both lines.
func (r *Reader) Learn(line []byte, p *Prefix, next []byte, nextPrefix *Prefix) bool {
	at := findAnchor(line[p.End:])
	if at <= 0 || p.Foreign {
		return false
	}
	candidate := shape{sample: line[p.shapeStart : p.End+at]}
	isHost := p.End == p.shapeStart && hostAfterDate(line, p) == p.End+at-1
	if len(next) == 0 {
		if !isUnquotable(line, p.End+at) || ascii.HasSuffix(candidate.sample, "WARNING: ") {
			return false
		}
	} else if _, ok := candidate.match(next[nextPrefix.shapeStart:]); !ok || nextPrefix.Foreign {
		// The next line may be another machine's. A number in the name tells that from a word of a message.
		if !isHost || !bytes.ContainsAny(candidate.sample, "0123456789") {
			return false
		}
	}
	r.shape = shape{sample: append(r.shape.sample[:0], candidate.sample...), isHost: isHost}
	return true
}

// Apply extends a prefix by the learned shape, if the line has it.
func (r *Reader) Apply(line []byte, p *Prefix) {
	p.End, p.Margin = p.shapeStart, min(p.Margin, p.shapeStart)
	if p.Break > 0 {
		line = line[:p.Break]
	}
	if r.shape.isHost {
		if end := hostAfterDate(line, p); end > 0 {
			p.Host, p.End = Span{p.End, end}, separator(line, end)
			return
		}
	}
	n, ok := r.shape.match(line[p.End:])
	if !ok {
		// A stack's own indent looks like a learned one, so that is dropped at once.
		if r.shape.misses++; r.shape.misses > maxMisses || r.shape.isIndent() {
			r.shape.sample = r.shape.sample[:0]
		}
		return
	}
	r.shape.misses = 0
	if r.shape.isIndent() && p.Margin == p.End {
		p.Margin += n
	}
	p.End += n
}

// match returns the length of the prefix that text starts with.
func (s *shape) match(text []byte) (n int, ok bool) {
	if bytes.HasPrefix(text, s.sample) {
		return len(s.sample), true
	}
	sample := ascii.TrimRight(s.sample)
	alike, unlike := 0, 0
	for i := 0; i < len(sample); {
		if ascii.IsBlank(sample[i]) || i == 0 { // numbers are padded, and words aligned
			i, n = ascii.SkipBlanks(sample, i), ascii.SkipBlanks(text, n)
		}
		want, got := sample[i:tokenEnd(sample, i)], text[n:tokenEnd(text, n)]
		switch {
		case len(got) == 0:
			return 0, false
		case sameToken(want, got):
			alike++
		case isWordByte(want[0]) && isWordByte(got[0]):
			unlike++
		case i > 0 && (want[0] == ':' || want[0] == '-') && (got[0] == ':' || got[0] == '-'):
			// grep marks a line of context with "-".
		default:
			return 0, false
		}
		i, n = i+len(want), n+len(got)
		if ascii.IsDigit(ascii.At(sample, i)) {
			n = ascii.SkipBlanks(text, n)
		}
	}
	if unlike*3 > alike {
		return 0, false
	}
	// Further blanks are the message's indent.
	blanks := len(s.sample) - len(sample)
	found := ascii.SkipBlanks(text, n) - n
	if n+found < len(text) && found < blanks && (found == 0 || len(sample) == 0) {
		return 0, false
	}
	return n + min(found, blanks), true
}

func isWordByte(c byte) bool {
	return ascii.IsLetter(c) || ascii.IsDigit(c) || c == '_' || c >= utf8.RuneSelf
}

// tokenEnd returns the end of the word, the group in brackets or the one sign at i.
func tokenEnd(text []byte, i int) int {
	if i == len(text) {
		return i
	}
	if kind := bytes.IndexByte([]byte("[(<"), text[i]); kind >= 0 {
		if n := bytes.IndexByte(text[i:min(len(text), i+maxStamp)], "])>"[kind]); n > 0 {
			return i + n + 1
		}
	}
	end := i + 1
	for isWordByte(text[i]) && isWordByte(ascii.At(text, end)) {
		end++
	}
	return end
}

func sameToken(want, got []byte) bool {
	if !isWordByte(want[0]) {
		return want[0] == got[0] && (len(want) == 1) == (len(got) == 1) && (bytes.Equal(want, got) || !isKernelGroup(got))
	}
	if isID(want) && isID(got) && len(want) == len(got) {
		return true
	}
	for i, j := 0, 0; ; i, j = i+1, j+1 {
		_, afterWant := ascii.Decimal(want, i)
		_, afterGot := ascii.Decimal(got, j)
		if (afterWant > i) != (afterGot > j) || ascii.At(want, afterWant) != ascii.At(got, afterGot) {
			return false
		}
		if i, j = afterWant, afterGot; i == len(want) {
			return true
		}
	}
}

// isID matches a hash or a counter in hex.
func isID(word []byte) bool {
	_, end := ascii.Hex(word, 0)
	return end == len(word) && end >= 4
}

// isKernelGroup matches the brackets that start lines of a stack: "[<c14f2110>]",
// "[c000003fdc18bc80]", "<TASK>".
func isKernelGroup(group []byte) bool {
	_, end := ascii.Hex(group, 1)
	_, marker := ascii.HasAny(group, 0, "[<", "([<", "<TASK>", "<IRQ>", "<NMI>", "<EOI>", "</")
	digits := end - len("[")
	isAddress := end == len(group)-1 && (digits == 8 || digits == 16) && !ascii.IsDigit(group[1])
	return marker || isAddress
}
