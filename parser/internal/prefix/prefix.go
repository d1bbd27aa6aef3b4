// Package prefix finds where the kernel's message starts in a line, and reads what stands before it.
//
// A prefix is a row of known forms, such as a syslog date, a tag and the kernel's timestamp. They supply the
// time, level, caller and host. What no known form explains is learned from the first line of a report: the text
// before its header is the log's shape, if the next line starts alike.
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

	shapeStart       int  // where the learned shape starts, if it is there
	pastKernelPrefix bool // the kernel's own prefix has been read, so no logger's follows
	hasTag           bool // a syslog tag has been read
}

// maxPrefix is how far into a line a prefix may reach.
const maxPrefix = 256

// Reader reads the prefixes of one log. The zero value is ready.
type Reader struct {
	lead   leadCache
	uptime uptimeCache
	shape  shape
	// learnPause counts the lines for which no shape is looked for, since the last ones had none.
	learnPause int

	host  []byte // of the last line tagged "kernel:"
	relay relay

	afterKmsg    bool // the last line was a record of /dev/kmsg, which key=value lines may follow
	taskTags     bool // each message starts with the name of its task
	sawKernelTag bool
	sawOtherTag  bool
	sawLogcat    bool
	// logcatPrinters are the last tasks that logcat has shown printing for the kernel.
	logcatPrinters [4]uint64
	sawLogcatPID0  bool // logcat has shown a line of process 0, so other processes are not the kernel
}

// Read finds the prefix of line. It keeps the fields of p that the line does not state.
func (r *Reader) Read(line []byte, p *Prefix) {
	if r.afterKmsg && isDictionary(line) {
		p.Foreign = true
		return
	}
	noInherited := p.Fields == Fields{}
	// First comes as much of the prefix as is like the last one.
	if !r.uptime.read(line, p) && noInherited && r.lead.read(line, p) {
		r.uptime.read(line, p)
	}
	if r.mayBeForm(line, p) {
		r.readKnown(line, p, noInherited)
	}
	bracket := bytes.IndexByte(line[p.End:], '[')
	if bracket >= 0 || !p.HasOwn() || r.taskTags {
		r.readRare(line, p, p.End+bracket)
	}
	r.afterKmsg = p.Kmsg.End > 0
	if p.shapeStart = p.End; r.shape.active() && len(line) > 0 && p.Padding.End == 0 {
		r.Apply(line, p)
	}
	if ascii.At(line, p.End) == leakTag[0] {
		p.End += leakTagLen(line[p.End:])
	}
	if p.End == p.Margin && isLogMarker(line[p.End:]) {
		p.Foreign = true
	}
}

// readRare reads the forms that no quick test finds. bracket is where the next "[" is, or before p.End if none is.
func (r *Reader) readRare(line []byte, p *Prefix, bracket int) {
	hasBracket := bracket >= p.End
	if !p.HasOwn() && (hasBracket || p.Stamp.End > 0 || ascii.IsDigit(ascii.At(line, p.End))) {
		r.readSender(line, p)
	}
	if hasBracket {
		r.readUpToUptime(line, p)
	}
	if r.taskTags || (hasBracket && ascii.Has(line, bracket, "[name:")) {
		r.readModuleTag(line, p)
	}
}

// SkippableLen returns how many bytes of some lines may go unread. The first line that is tagged as the kernel's
// must be read: it shows that lines under other tags only quote the kernel.
func (r *Reader) SkippableLen(text []byte) int {
	if r.sawLogcat && !r.sawLogcatPID0 {
		return 0
	}
	if !r.sawOtherTag || r.sawKernelTag {
		return len(text)
	}
	return indexKernelTag(text)
}

// readKnown reads known forms for as long as one follows another. With noInherited
// set, all that p says comes from this line.
func (r *Reader) readKnown(line []byte, p *Prefix, noInherited bool) {
	for p.End < min(len(line), maxPrefix) {
		i := p.End
		if !p.pastKernelPrefix || ascii.At(line, i+1) == '[' || ascii.At(line, i+1) == '(' {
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
		} else if noInherited && p.Padding.End == 0 {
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
	case p.pastKernelPrefix:
		if end := readVendor(line, i, p); end > i || p.hasTag {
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
	if end := readStamp(line, i, p); end > i || p.hasTag {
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
		if at > maxPrefix || isMessage(before, p.pastKernelPrefix) {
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
func isMessage(text []byte, pastKernelPrefix bool) bool {
	trimmed := ascii.TrimRight(text)
	if len(trimmed) == 0 {
		return false
	}
	if isAnchor(text, ascii.SkipBlanks(text, 0)) || bytes.Contains(text, []byte("+0x")) ||
		bytes.Contains(text, []byte("messages dropped")) {
		return true
	}
	last := trimmed[len(trimmed)-1]
	endsAsTag := last == ':' || last == '|' || last == '#'
	isTag := endsAsTag && (bytes.Count(trimmed, []byte(" ")) < 3 || hasProcessID(trimmed))
	return pastKernelPrefix && !isTag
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
	_, end := ascii.Hex(line, digits)
	isShadowRow := end-digits >= 8 && ascii.At(line, end) == ':'
	if p.pastKernelPrefix || p.hasTag || isShadowRow {
		return i
	}
	return separator(line, i+1)
}

// leakTagLen returns the length of the tag that every line of a kmemleak report
// has on the console, or 0. kmemleak's other messages keep it.
func leakTagLen(text []byte) int {
	_, isOfReport := ascii.HasAny(text, len(leakTag), "  ", "unreferenced object")
	if isOfReport && ascii.Has(text, 0, leakTag) {
		return len(leakTag)
	}
	return 0
}

const leakTag = "kmemleak: "

// isDictionary matches the lines that follow a record of /dev/kmsg: the kernel's " SUBSYSTEM=usb", and
// the " rack=r12" that a user has netconsole add.
func isDictionary(line []byte) bool {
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
func (p *Prefix) HasOwn() bool { return p.pastKernelPrefix || p.hasTag }
