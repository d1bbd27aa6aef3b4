package parser

import (
	"bytes"
	"slices"

	"github.com/ksplat/ksplat/parser/internal/pattern"
)

// lockReader remembers whose locks the next lines list.
type lockReader struct {
	state LockState
	task  Task
}

var lockDetails = [...]detail{
	{pattern: "%d lock%s held by %s:%$", sample: "2 locks held by kworker/0:1/12:", read: readLockHolder},
	{pattern: "no locks held by ", sample: "no locks held by sh/42."},
	{pattern: "but task is already holding lock:", sample: "but task is already holding lock:", read: readHolding},
	{pattern: "and this task is already holding:", sample: "and this task is already holding:", read: readHolding},
	{pattern: "-> #%d ", sample: "-> #1 (&lo->lo_mutex){+.+.}-{3:3}:", opens: RoleLock},
	{pattern: "... which became ", sample: "... which became HARDIRQ-irq-safe at:", opens: RoleLock},
	{pattern: "... acquired at:", sample: "... acquired at:", opens: RoleLock},
	{pattern: "{%w} state was registered at:", sample: "{HARDIRQ-ON-W} state was registered at:", opens: RoleLock},
	{pattern: "IN-%w at:", sample: "IN-SOFTIRQ-W at:", opens: RoleLock},
	{pattern: "HARDIRQ-%w at:", sample: "HARDIRQ-ON-W at:", opens: RoleLock},
	{pattern: "SOFTIRQ-%w at:", sample: "SOFTIRQ-ON-R at:", opens: RoleLock},
	{pattern: "INITIAL %sUSE at:", sample: "INITIAL READ USE at:", opens: RoleLock},
	{pattern: "other info that might help", sample: "other info that might help us debug this:", read: func(d *draft, _ *detailLine) { d.tracer.close() }},
	{pattern: "stack backtrace:", sample: "stack backtrace:", read: func(d *draft, _ *detailLine) { d.tracer.announce(Task{}) }},
	{pattern: "*** DEADLOCK ***", sample: "*** DEADLOCK ***"},
	{pattern: "INFO: lockdep is turned off", sample: "INFO: lockdep is turned off."},
	{pattern: "turning off the locking correctness", sample: "turning off the locking correctness validator."},
}

// lockIntents follow "comm/pid" in the line that introduces a lock.
var lockIntents = [...]struct {
	text  string
	state LockState
}{
	{" is trying to acquire", LockAcquiring},
	{" is trying to lock:", LockAcquiring},
	{" just changed the state of lock:", LockAcquiring},
	{" takes:", LockAcquiring},
	{" is trying to release lock", LockReleasing},
	{" is freeing memory ", LockHeld},
	{" is leaving the kernel with locks", LockHeld},
}

func readLockHolder(d *draft, l *detailLine) {
	d.tracer.close()
	d.locks = lockReader{state: LockHeld, task: parseTask(l.Fields[2])}
}

func readHolding(d *draft, _ *detailLine) { d.locks.state = LockHeld }

// takeLockLine reads the lines of lockdep that start with no fixed words.
func (d *draft) takeLockLine(text []byte, mentions []Mention) bool {
	if d.locks.state != "" && bytes.Contains(text, []byte(", at: ")) {
		return d.takeLock(text, mentions)
	}
	if d.kind.tool != ToolLockdep {
		return false
	}
	for _, intent := range lockIntents {
		if who, rest, ok := bytes.Cut(text, []byte(intent.text)); ok {
			who, _, _ = bytes.Cut(who, []byte(" [HC"))
			d.locks = lockReader{state: intent.state, task: parseTask(who)}
			if !d.report.Task.PID.Known {
				d.report.Task = d.locks.task
			}
			if intent.state == LockReleasing && pattern.Match(" (%s) at:", rest, &d.fields) {
				d.report.Locks = append(d.report.Locks, Lock{Name: d.fields.String(0), State: LockReleasing, Task: d.locks.task})
				d.wantFrame = func(d *draft, at Frame) { d.report.Locks[len(d.report.Locks)-1].At = at }
			}
			return true
		}
	}
	// "drivers/misc/ring.c:177 suspicious rcu_dereference_protected() usage!"
	if d.report.Assertion == nil && pattern.Match("%w:%d %s!%$", text, &d.fields) {
		d.report.Assertion = &Place{File: d.fields.String(0), Line: d.fields.Int(1)}
		d.report.Message = d.fields.String(2)
		return true
	}
	return false
}

// usualLocks is enough room for most reports.
const usualLocks = 4

// takeLock reads " #0: ffff888003b1a0c8 (&mm->mmap_lock){++++}-{3:3}, at: f+0x1/0x2".
func (d *draft) takeLock(text []byte, mentions []Mention) bool {
	f := &d.fields
	if !pattern.Match("%s(%s){%s}", text, f) {
		return false
	}
	lock := Lock{Name: f.String(1), Usage: f.String(2), State: d.locks.state, Task: d.locks.task}
	lead := bytes.TrimSpace(f[0])
	if addr, ok := parseAddress(lead[bytes.LastIndexByte(lead, ' ')+1:]); ok {
		lock.Addr = Some(addr)
	}
	if len(mentions) > 0 {
		lock.At = mentions[len(mentions)-1].Frame
	}
	// A symbolizer repeats the line for each inlined call, and the real call comes last.
	locks := d.report.Locks
	if last := len(locks) - 1; last >= 0 && locks[last].At.Inline && locks[last].Name == lock.Name {
		locks = locks[:last]
	}
	// The lock that the headline is about is listed again among those held.
	if !slices.Contains(locks[:min(len(locks), 2)], lock) {
		locks = append(slices.Grow(locks, max(usualLocks-len(locks), 0)), lock)
	}
	d.report.Locks = locks
	return true
}
