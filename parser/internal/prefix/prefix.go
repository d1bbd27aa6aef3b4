// Package prefix finds where the kernel's message starts in a line, and reads
// what stands before it. Known forms supply the time, level and caller, and may
// be stacked. A shape learned from the lines of a report covers the rest.
package prefix

import (
	"bytes"
	"time"

	"github.com/ksplat/ksplat/parser/internal/ascii"
)

// Caller is the task ('T') or CPU ('C') that printed a line. Kind 0 is unknown.
type Caller struct {
	ID   uint32
	Kind byte
}

// Fields is what a prefix, or a structured log, says about a line.
type Fields struct {
	Uptime    time.Duration
	UnixMicro int64 // the wall clock of a structured log, or 0
	Caller    Caller
	Level     uint8
	HasLevel  bool
	HasUptime bool
	Foreign   bool
}

// Span is a part of a line.
type Span struct{ Start, End int }

// Prefix is the prefix of one line.
type Prefix struct {
	Fields
	// End is where the message starts.
	End int
	// Margin is the end of the quote marks and indent that start the line. A
	// line with Margin == End has no prefix of its own.
	Margin int
	// Stamp is a date and time for [WallClock].
	Stamp Span
	// Host is the name of the machine.
	Host Span
	// Padding is blanks that a logger put into the message.
	Padding Span
	// Break is where another message starts on the same line, or 0.
	Break int

	// Kmsg is the header of a record of /dev/kmsg, with its ";".
	Kmsg Span
	// Fragment marks a piece of a message that netconsole has sent in several packets.
	Fragment bool

	known  int  // where the learned shape starts, if it is there
	sealed bool // the kernel's own prefix has been read, so no logger's follows
	tagged bool // a syslog tag has been read
}

// maxPrefix is how far into a line a prefix may reach.
const maxPrefix = 256

// Reader reads the prefixes of one log. The zero value is ready.
type Reader struct {
	host         []byte // of the last line tagged "kernel:"
	lead         usualLead
	uptime       usualUptime
	relay        relay
	shape        shape
	doubt        int // for how many more lines a prefix after the kernel's own is unlikely
	afterKmsg    bool
	taskTags     bool // each message starts with the name of its task
	sawKernelTag bool
	sawOtherTag  bool
	sawLogcat    bool
	logcatZero   bool // logcat has shown a line of process 0
}

// Read finds the prefix of line. It keeps the fields of p that the line does not state.
func (r *Reader) Read(line []byte, p *Prefix) {
	if r.afterKmsg && IsDictionary(line) {
		p.Foreign = true
		return
	}
	fresh := p.Fields == Fields{}
	r.readUsual(line, p, fresh)
	if r.mayBeForm(line, p) {
		r.readKnown(line, p, fresh)
	}
	if !p.sealed && !p.tagged {
		r.readSender(line, p)
	}
	if bytes.IndexByte(line[p.End:], '[') >= 0 {
		r.readUpToUptime(line, p)
		r.readModuleTag(line, p)
	} else if r.taskTags {
		r.readModuleTag(line, p)
	}
	r.afterKmsg = p.Kmsg.End > 0
	if p.known = p.End; r.shape.active() && len(line) > 0 && p.Padding.End == 0 {
		r.Apply(line, p)
	}
	p.End += leakTagLen(line[p.End:])
	if p.End == p.Margin && isLogMarker(line[p.End:]) {
		p.Foreign = true
	}
}

// DullLen returns how much of some lines may go unread. The first line that is
// marked as the kernel's changes how all other programs' are read.
func (r *Reader) DullLen(text []byte) int {
	if r.sawLogcat && !r.logcatZero {
		return 0
	}
	if !r.sawOtherTag || r.sawKernelTag {
		return len(text)
	}
	return indexKernelTag(text)
}

// readUsual reads as much of a prefix as is like the last one.
func (r *Reader) readUsual(line []byte, p *Prefix, fresh bool) {
	if !r.uptime.read(line, p) && fresh && r.lead.read(line, p) {
		r.uptime.read(line, p)
	}
}

// mayBeForm is a quick test of whether a known form stands at p.End.
func (r *Reader) mayBeForm(line []byte, p *Prefix) bool {
	text := line[p.End:]
	if len(text) == 0 {
		return false
	}
	switch c := text[0]; {
	case c == '[' || c == '<':
		return true
	case p.sealed && c == ' ':
		return len(text) > 1 && (text[1] == '[' || text[1] == '(')
	case p.sealed && (c == '(' || len(text) > 1 && (text[1] == '(' || text[1] == '[')): // MediaTek's "-(" and Samsung's "I["
		return true
	case !p.sealed && (c <= '>' || ascii.At(text, 1) == '/'): // blanks, numbers, quote marks and logcat's "W/"
		return true
	case p.sealed && (p.tagged || p.Caller.Kind != 0):
		return false
	}
	return r.mayBeWords(text, p)
}

// mayBeWords is mayBeForm for the forms that start with a word. They show at their first colon.
func (r *Reader) mayBeWords(text []byte, p *Prefix) bool {
	wantsTag := p.Stamp.End > 0 && !p.tagged && !p.sealed
	if wantsTag && p.Stamp.End == p.End-1 && ascii.Has(text, ascii.SkipWord(text, 0), " kernel - ") { // RFC 5424 has none
		return true
	}
	colon := bytes.IndexByte(text, ':')
	if colon <= 0 {
		return false
	}
	switch before := text[colon-1]; {
	case before == ']' || isKernelTag(text[:colon]):
		return true
	case len(r.host) > 0 && !p.tagged:
		return true
	case p.sealed:
		return false
	case before == ' ' || ascii.HasSuffix(text[:colon], "login") || ascii.At(text, colon+1) > ' ': // logcat, a prompt, a clock or a file
		return true
	}
	_, decoded := facilityEnd(text, 0)
	return decoded || wantsTag && (bytes.IndexByte(text[:colon], '.') >= 0 || ascii.Has(text, 0, "root "))
}

// readKnown reads known forms for as long as one follows another. With fresh
// set, all that p says comes from this line.
func (r *Reader) readKnown(line []byte, p *Prefix, fresh bool) {
	for p.End < min(len(line), maxPrefix) {
		i := p.End
		if !p.sealed || ascii.At(line, i+1) == '[' || ascii.At(line, i+1) == '(' {
			i = ascii.SkipBlanks(line, i)
		}
		end := r.readForm(line, i, p)
		if end == i {
			return
		}
		atMargin := p.Margin == p.End
		if p.End = end; atMargin && line[i] == '>' {
			p.Margin = end
		}
		if p.HasUptime && line[i] == '[' {
			r.uptime.remember(line[i:])
		} else if fresh && p.Padding.End == 0 {
			r.lead.remember(line, p)
		}
		if !r.mayBeForm(line, p) {
			return
		}
	}
}

// readForm reads one known form at i, and returns its end or i.
func (r *Reader) readForm(line []byte, i int, p *Prefix) int {
	switch c := ascii.At(line, i); {
	case c == '[':
		return readBracket(line, i, p)
	case c == '<':
		if end := readMediaTek(line, i, p); end > i {
			return end
		}
		return readPriority(line, i, p)
	case c == '>':
		return readQuote(line, i, p)
	case c <= ' ':
		return i
	case p.sealed:
		if end := readVendor(line, i, p); end > i || p.tagged {
			return end
		}
		return r.readTag(line, i, p)
	}
	if end := readKmsg(line, i, p); end > i {
		return end
	}
	if end := readDecoded(line, i, p); end > i {
		return end
	}
	if end := r.readLogcat(line, i, p); end > i {
		return end
	}
	if end := readStamp(line, i, p); end > i || p.tagged {
		return end
	}
	if end := readFileName(line, i, p); end > i {
		return end
	}
	if word := ascii.SkipWord(line, i); ascii.Has(line, word, " login: ") { // a getty's prompt
		return word + len(" login: ")
	}
	return r.readTag(line, i, p)
}

// readUpToUptime looks for the kernel's timestamp further on. What stands
// before it is the prefix of some unknown logger, or a message that lacks its line end.
func (r *Reader) readUpToUptime(line []byte, p *Prefix) {
	for {
		at := findUptime(line, p.End)
		if at < 0 {
			return
		}
		before := line[p.End:at]
		if at > maxPrefix || isMessage(before, p.sealed) {
			if p.Break = at; p.Padding.End > at {
				p.Padding = Span{}
			}
			return
		}
		// A guest's console may be logged under any tag.
		p.End, p.Foreign, p.Padding = at, false, Span{}
		if r.readKnown(line, p, false); p.End == at {
			return
		}
	}
}

// isMessage reports whether the text before a timestamp is the kernel's.
func isMessage(text []byte, sealed bool) bool {
	trimmed := ascii.TrimRight(text)
	if len(trimmed) == 0 {
		return false
	}
	if isAnchor(text, ascii.SkipBlanks(text, 0)) || bytes.Contains(text, []byte("+0x")) ||
		bytes.Contains(text, []byte("messages dropped")) {
		return true
	}
	last := trimmed[len(trimmed)-1]
	isTag := (last == ':' || last == '|' || last == '#') && (bytes.Count(trimmed, []byte(" ")) < 3 || hasProcessID(trimmed))
	return sealed && !isTag
}

// findUptime returns the position of the first "[   12.345678]" from i on, or -1.
func findUptime(line []byte, i int) int {
	for len(line)-i >= len("[0.000000]") {
		n := bytes.IndexByte(line[i:], '[')
		if n < 0 {
			break
		}
		i += n + 1
		digits := ascii.SkipBlanks(line, i)
		if _, dot := ascii.Decimal(line, digits); dot > digits && dot-digits < 10 && ascii.At(line, dot) == '.' {
			if _, end := ascii.Decimal(line, dot+1); end == dot+7 && ascii.At(line, end) == ']' {
				return i - 1
			}
		}
	}
	return -1
}

// separator returns the end of the one blank that parts a form from what follows.
func separator(line []byte, i int) int {
	if ascii.IsBlank(ascii.At(line, i)) {
		return i + 1
	}
	return i
}

// readQuote reads a mail's ">". In ">ffff8880:" it marks a row of shadow memory.
func readQuote(line []byte, i int, p *Prefix) int {
	digits, _ := ascii.HasAny(line, i+1, "0x")
	if _, end := ascii.Hex(line, digits); p.sealed || p.tagged || end-digits >= 8 && ascii.At(line, end) == ':' {
		return i
	}
	return separator(line, i+1)
}

// leakTagLen returns the length of the tag that every line of a kmemleak report
// has on the console, or 0. kmemleak's other messages keep it.
func leakTagLen(text []byte) int {
	const tag = "kmemleak: "
	if ascii.Has(text, 0, tag) && (ascii.Has(text, len(tag), "  ") || ascii.Has(text, len(tag), "unreferenced object")) {
		return len(tag)
	}
	return 0
}

// IsDictionary matches the lines that follow a record of /dev/kmsg: the kernel's " SUBSYSTEM=usb", and
// the " rack=r12" that a user has netconsole add.
func IsDictionary(line []byte) bool {
	if ascii.At(line, 0) != ' ' {
		return false
	}
	return bytes.IndexByte(line[1:ascii.SkipWord(line, 1)], '=') > 0
}

// isLogMarker matches the lines that keepers of logs add: pstore's "Oops#1 Part1",
// journalctl's "-- Boot 12ab --", syslog's broadcast, and the fence of Markdown.
func isLogMarker(text []byte) (ok bool) {
	switch ascii.At(text, 0) {
	case '-', '`', 'M':
		_, ok = ascii.HasAny(text, 0, "-- Boot ", "-- Reboot --", "-- Logs begin", "-- Journal begins",
			"--------- beginning of ", "```", "Message from syslogd@")
	case 'O', 'P', 'E', 'S', 'R', 'U':
		end, found := ascii.HasAny(text, 0, "Oops#", "Panic#", "Emergency#", "Shutdown#", "Restart#", "Unknown#")
		_, end = ascii.Decimal(text, end)
		ok = found && ascii.Has(text, end, " Part")
	}
	return ok
}

// HasOwn reports whether the kernel's own prefix, or its tag in syslog, is part of the prefix.
func (p *Prefix) HasOwn() bool { return p.sealed || p.tagged }
