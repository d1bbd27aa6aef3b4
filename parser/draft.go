package parser

import (
	"bytes"
	"time"
	"unsafe"

	"github.com/ksplat/ksplat/parser/internal/blame"
	"github.com/ksplat/ksplat/parser/internal/lines"
	"github.com/ksplat/ksplat/parser/internal/pattern"
)

// draft is a report that is being read. All that ends up in the report comes from
// the lines in its text, so that parsing the text again gives the same report.
type draft struct {
	// caller prints the report, and guest is another that is adding to it.
	caller, guest Caller
	// lastSeen counts to the last line that was offered to it, and lastFed and
	// lastUptime say when it last took one.
	lastSeen, lastFed int
	lastUptime        time.Duration

	// kind is nil while there is only a prelude, such as "cut here".
	kind   *kind
	report Report
	text   transcript
	tracer tracer

	scanner FrameScanner
	fields  pattern.Fields
	line    detailLine

	// then holds the headers that may still continue the report.
	then step
	// ended is set by the end marker, and cleared by a panic.
	ended bool
	// lost is set if the log says that lines were dropped, and mixed if it says
	// that another task broke in.
	lost, mixed bool
	// sawTaskMark is set once the crash stack has had its "<TASK>".
	sawTaskMark bool
	// wantStack is set if the report is not whole without a stack.
	wantStack bool
	// wantMessage is set while the next unknown line is the message.
	wantMessage bool
	// pastRegion is set between the two lines that place an access to the right of an object.
	pastRegion bool
	// wantCode is set while lines of bare words are machine code.
	wantCode bool
	// gprs counts the general registers of s390 that were read, while more are to come.
	gprs int
	// guardedAddr is the address of KFENCE's access, or perhaps its hash.
	guardedAddr Address
	// wantFrame takes the next frame, where that is no part of a stack.
	wantFrame func(*draft, Frame)

	locks  lockReader
	shadow shadowReader
}

func (d *draft) reset(caller Caller, memo *frameMemo) {
	*d = draft{caller: caller, text: d.text.emptied(), tracer: d.tracer.emptied(), scanner: d.scanner.emptied(memo)}
}

// verdict is what a draft makes of a line.
type verdict uint8

const (
	lineUnknown verdict = iota
	lineTaken
	// lineOfAnother starts a stack dump that is no part of this report.
	lineOfAnother
)

// offer takes a line if it is one that reports have.
func (d *draft) offer(line *lines.Line) verdict {
	text := pattern.TrimIndent(line.Text)
	if len(text) == 0 {
		return lineUnknown
	}
	if d.ended {
		return d.offerEpilogue(line, text)
	}
	if d.shadow.take(line.Text, text) {
		d.text.take(line.Text, false)
		return lineTaken
	}
	before := d.scanner.state
	mentions := d.scan(line)
	switch {
	case d.takeMentions(mentions, text) || d.takePlacedName(text):
		d.gprs, d.wantCode = 0, false
		d.text.take(line.Text, true)
	case d.isAnotherDump(text):
		return lineOfAnother
	case mayIdentify(text) && d.takeIdentity(line) || d.takeDetail(text, mentions) || d.takeRegisters(text) || d.takeIntruder(text):
		d.text.take(line.Text, false)
	default:
		// The line may be another's, and left out of the text.
		d.scanner.state = before
		return lineUnknown
	}
	d.wantMessage = false
	return lineTaken
}

// scan finds a line's mentions as if one caller had printed the whole report.
func (d *draft) scan(line *lines.Line) []Mention {
	if line.Caller == d.caller {
		return d.scanner.scan(line)
	}
	own := *line
	own.Caller = d.caller
	return d.scanner.scan(&own)
}

// offerEpilogue takes what an oops prints after its end marker: a summary that
// repeats its registers. SLUB says there what it has repaired.
func (d *draft) offerEpilogue(line *lines.Line, text []byte) verdict {
	if d.kind.is == stepSlab && bytes.HasPrefix(text, []byte("FIX ")) {
		d.text.take(line.Text, false)
		return lineTaken
	}
	if !d.mayKill() {
		return lineUnknown
	}
	mentions := d.scan(line)
	isPC := len(mentions) > 0 && (mentions[0].Site == SitePC || mentions[0].Site == SiteUser)
	if !isPC && !isRegisterLine(text) && !bytes.HasPrefix(text, []byte("Code:")) && !bytes.HasPrefix(text, []byte("note: ")) {
		return lineUnknown
	}
	d.text.take(line.Text, false)
	return lineTaken
}

// isAnotherDump reports whether a line starts a second stack dump, in a kind of
// report that has only one.
func (d *draft) isAnotherDump(text []byte) bool {
	return d.kind.end == endsWithTrace && d.report.Panic == "" && d.hasMainStack() &&
		bytes.HasPrefix(text, []byte("CPU: "))
}

func (d *draft) hasMainStack() bool {
	return d.tracer.hasTrace() || d.kind.tool == ToolKmemleak && d.tracer.hasFrames()
}

func (d *draft) takeIdentity(line *lines.Line) bool {
	id, ok := identityOf(line)
	if !ok {
		return false
	}
	r := &d.report
	switch id.Kind {
	case IdentityTask:
		d.tracer.announce(id.Task)
		if r.Kernel.Release != "" && r.Task.Comm != "" && r.Task.CPU.Known {
			break
		}
		// The task that a header names comes before the one that printed it.
		if !r.Task.PID.Known || r.Task.PID == id.Task.PID {
			r.Task = id.Task
		}
		if r.Kernel.Release == "" {
			id.Kernel.Offset = r.Kernel.Offset
			r.Kernel = id.Kernel
		}
	case IdentityOffset:
		r.Kernel.Offset = id.Kernel.Offset
	case IdentityBanner:
	}
	return true
}

// hold keeps an unknown line, in case more of the report follows it. It returns
// false once there are so many that the report must be over.
func (d *draft) hold(line *lines.Line) bool {
	text := pattern.TrimIndent(line.Text)
	// A Rust panic's own message may read like a prelude: "assertion failed: …".
	if d.wantMessage && len(text) > 0 && (!isPrelude(text) || d.kind.tool == ToolRust && !isCutHere(text)) {
		d.wantMessage = false
		if d.kind.has(messageFollows) {
			d.report.Message = string(text)
			d.text.take(line.Text, false)
			return true
		}
		d.text.holdMessage()
	}
	d.text.hold(line.Text)
	return d.text.held <= maxHeldLines
}

// passPrelude hands over the last unknown lines, which may lead up to the next header.
func (d *draft) passPrelude(next *draft) { d.text.passHeld(&next.text) }

// isSettled reports whether nothing but a panic is likely to be added.
func (d *draft) isSettled() bool {
	if d.kind == nil {
		return false
	}
	return d.ended || d.kind.end == endsWithTrace && d.tracer.hasTrace() && d.tracer.isClosed()
}

func (d *draft) isFull() bool {
	return d.text.lines >= maxReportLines || len(d.text.buf) >= maxReportBytes
}

// weight is the memory that the draft holds, in lines of a usual length.
func (d *draft) weight() int { return max(d.text.lines, len(d.text.buf)/128) }

// capacity is roughly the size of the buffers that outlast a report.
func (d *draft) capacity() int {
	return cap(d.text.buf) + cap(d.tracer.frames)*int(unsafe.Sizeof(Frame{}))
}

// finish returns the report, or nil if the draft turned out not to be one.
func (d *draft) finish() *Report {
	if d.kind == nil {
		return nil
	}
	if d.kind.has(doubtful) && !d.tracer.hasFrames() && !d.report.Task.PID.Known {
		return nil
	}
	r := new(Report)
	*r = d.report
	r.Text = d.text.String()
	r.Stacks = d.tracer.finish()
	if d.kind.blame.Interrupted {
		blame.MarkStalledStack(r.model())
	}
	if r.Message == "" && printsMessageLate(r.Kernel.Release) {
		r.Message = d.text.message
	}
	d.shadow.finish(r)
	finishMemory(r)
	finishOrigin(r)
	r.Severity = SeverityBug
	r.Retitle()
	r.Corrupted = d.damage(r)
	return r
}

// printsMessageLate reports whether a kernel may put a WARNING's text after its header.
func printsMessageLate(release string) bool {
	return len(release) > 1 && release[1] == '.' && release[0] < '5'
}
