package incident

import (
	"cmp"
	"hash/maphash"
	"math/bits"
	"slices"
	"strings"
	"time"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser/splat"
)

// event is what the rules need of a report.
type event struct {
	incident *incident

	line, lastLine int
	boot           int
	uptime         splat.Optional[float64]
	time           time.Time
	kernel         splat.Kernel
	pid            splat.Optional[int]
	notice         bool
	// tainted is set if the kernel shows the mark of an earlier crash.
	tainted bool

	tool    splat.Tool
	finding linux.Finding
	symptom linux.Symptom
	// fatal is set if the task did not survive the report.
	fatal bool
	// panicked is set if the kernel did not, and damaged if the report is not whole.
	panicked, damaged bool
	title             string
	assertionLine     int
	subject           splat.Subject
	// fingerprint is equal for reports that say the same of the same code.
	fingerprint uint64

	// calls are the ordinary functions of the crash stack, innermost first.
	calls []call
	// job is the initcall or the work item that the task was running.
	job string
	// inCallback is set if a timer or RCU had only borrowed the task.
	inCallback bool
	// inLock is set if the task was taking a lock, and atEnd if it had finished its work.
	inLock, atEnd bool
	locks         []splat.Lock

	// access is the address that was touched, and pointers are the values in the registers.
	access   splat.Optional[splat.Address]
	pointers []splat.Address
	object   object
}

// object is the memory that a sanitizer described.
type object struct {
	start splat.Optional[splat.Address]
	size  uint64
	cache string
	// alloc and free stand for its stacks, and are 0 where there is none.
	alloc, free uint64
	// maker is the call that asked the allocator for it.
	maker splat.Frame
	// allocator is the task that allocated it.
	allocator splat.Optional[int]
}

func (o *object) hasHistory() bool { return o.alloc != 0 || o.free != 0 }

func (o *object) holds(addr splat.Address) bool {
	return o.start.Known && uint64(addr-o.start.Value) < o.size
}

// incident is what holds for a first report and its consequences together.
type incident struct {
	line   int
	notice bool
	// roundEnd is its first report, or the last hung task that came in one round with that.
	roundEnd *event
	// leaksLock is set once a report has shown that a lock was never released.
	leaksLock bool
}

func (in *incident) add(e *event) {
	in.leaksLock = in.leaksLock || e.showsLeak()
	if in.isInFirstRound(e) {
		in.roundEnd = e
	}
}

// showsLeak reports whether a task still held a lock when it had finished its work.
func (e *event) showsLeak() bool {
	return e.symptom == linux.LeakedLock || (e.symptom == linux.SleepInAtomic && e.atEnd)
}

// read makes the event that of a report. Only its buffers are kept.
func (e *event) read(r *splat.Report) {
	const usualStacks = 8
	stacks := make([]uint64, 0, usualStacks)
	for i := range r.Stacks {
		stacks = append(stacks, hashStack(&r.Stacks[i]))
	}
	*e = event{
		line: r.Line, lastLine: r.Line + strings.Count(r.Text, "\n"), boot: r.Boot, uptime: r.Uptime, time: r.Time,
		kernel: r.Kernel, pid: r.Task.PID, notice: r.Severity == splat.SeverityNotice,
		tool: r.Tool, finding: linux.Finding{Bug: linux.Bug(r.Bug), Message: r.Message},
		fatal:    r.Tool == splat.ToolOops || strings.Contains(r.Header, "ernel BUG at"),
		panicked: r.Panic != "", damaged: r.Corrupted != "", title: r.Title, subject: r.Subject,
		fingerprint: fingerprint(r, stacks), object: objectOf(r, stacks),
		locks: append(e.locks[:0], r.Locks...), calls: e.calls[:0], pointers: e.pointers[:0],
	}
	e.tainted = strings.ContainsAny(r.Kernel.Taint, crashTaints)
	e.incident = &incident{line: e.line, notice: e.notice, roundEnd: e}
	if r.Assertion != nil {
		e.finding.File, e.assertionLine = r.Assertion.File, r.Assertion.Line
	}
	if r.Access != nil {
		e.access = cmp.Or(r.Access.Meant, r.Access.Addr)
	}
	e.finding.Addr, e.finding.HasAddr = uint64(e.access.Value), e.access.Known
	e.symptom = e.finding.Symptom()
	e.pointers = slices.Grow(e.pointers, len(r.Registers))
	for _, register := range r.Registers {
		e.pointers = append(e.pointers, register.Value)
	}
	e.readStack(r.Stack(splat.RoleCrash))
	e.readJob(r.Stack(splat.RoleCrash))
}

// objectOf is given the hash of each stack.
func objectOf(r *splat.Report, stacks []uint64) object {
	var o object
	if r.Object != nil {
		o.start, o.size, o.cache = r.Object.Addr, r.Object.Size.Value, r.Object.Cache
	}
	for i := range r.Stacks {
		switch stack := &r.Stacks[i]; stack.Role {
		case splat.RoleAlloc, splat.RoleOrigin:
			o.alloc, o.allocator = stacks[i], stack.Task.PID
			o.maker = firstOrdinary(stack)
		case splat.RoleFree:
			o.free = stacks[i]
		}
	}
	return o
}

// firstOrdinary returns the innermost call that the kernel printed of an ordinary function, without its source.
func firstOrdinary(stack *splat.Stack) splat.Frame {
	for i := range stack.Frames {
		frame := &stack.Frames[i]
		if !frame.Unreliable && !frame.Inline && frame.Class() == splat.FuncOrdinary {
			return splat.Frame{Func: frame.Func, Offset: frame.Offset}
		}
	}
	return splat.Frame{}
}

// digest is a running hash. Reports are only compared within one process.
type digest uint64

var seed = maphash.MakeSeed()

func (d *digest) add(n uint64) {
	const goldenRatio = 0x9e3779b97f4a7c15
	high, low := bits.Mul64(uint64(*d)+n+1, goldenRatio)
	*d = digest(high ^ low)
}

func (d *digest) addText(text string) { d.add(maphash.String(seed, text)) }

// fingerprint stands for a report's title, and for the code in its stacks and locks.
func fingerprint(r *splat.Report, stacks []uint64) uint64 {
	var d digest
	d.addText(r.Title)
	if r.Assertion != nil {
		d.add(maphash.Comparable(seed, *r.Assertion))
	}
	if r.Origin != nil {
		d.addText(r.Origin.Variable)
	}
	if r.Object != nil {
		d.addText(r.Object.Name)
	}
	for _, stack := range stacks {
		d.add(stack)
	}
	for i := range r.Locks {
		d.addText(r.Locks[i].At.Func)
	}
	return uint64(d)
}

// hashStack stands for the calls that the kernel printed and was sure of. It is not 0 for an empty stack.
func hashStack(stack *splat.Stack) uint64 {
	d := digest(1)
	for i := range stack.Frames {
		if frame := &stack.Frames[i]; !frame.Unreliable && !frame.Inline {
			d.add(maphash.String(seed, frame.Func) + frame.Offset.Value)
		}
	}
	return uint64(d)
}

// maxGapLines is the most lines between two reports that count as close, where the log has no clock.
const maxGapLines = 20

// within reports whether a report came at most so many seconds after another.
func within(seconds float64, earlier, later *event) bool {
	switch {
	case earlier.uptime.Known && later.uptime.Known:
		return later.uptime.Value-earlier.uptime.Value <= seconds
	case !earlier.time.IsZero() && !later.time.IsZero():
		return later.time.Sub(earlier.time).Abs().Seconds() <= seconds
	}
	return later.line-earlier.lastLine <= maxGapLines
}

// sameTask reports whether one task ran both. Each CPU has an idle task, and all of them have the id 0.
func sameTask(a, b *event) bool { return a.pid.Known && a.pid == b.pid && a.pid.Value != 0 }

// otherJobs reports whether two reports came from different initcalls or work items. That one task ran both
// is then no evidence: init probes every built-in driver, and a worker takes whatever is queued.
// The same holds for a callback, and what the task that it interrupted goes on to do.
func otherJobs(earlier, later *event) bool {
	if earlier.inCallback {
		return !later.inCallback && !later.damaged
	}
	a, b := linux.CanonicalName(earlier.job), linux.CanonicalName(later.job)
	return a != "" && b != "" && a != b
}
