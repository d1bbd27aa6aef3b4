package explain

import (
	"cmp"
	"slices"
	"strings"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/symbolize/explain/internal/doc"
)

// meanings says what each kind of report means that is not about one access, by tool and bug.
// An empty tool or bug stands for any other.
var meanings = map[parser.Tool]map[linux.Bug]string{
	"": {
		"list-corruption": "A linked list's pointers do not agree: " +
			"an entry was added or deleted twice, freed while on the list, or changed without the lock.",
		"fortify": "A string or memory function was told to go past the end of a buffer whose size the " +
			"compiler knew.",
		"usercopy":           "A copy to or from user space went beyond the part of an object that may be copied.",
		"allocation-failure": "The allocator could not give what was asked for. The caller got NULL, and may cope.",
		"oom-kill":           "Memory ran out, so the kernel killed a process. The task that asked last is not to blame.",
		"duplicate-name":     "A name was registered in sysfs that was already there.",
		"unclaimed-irq":      "An interrupt kept coming that no handler claimed, so the kernel turned it off.",
		"tx-timeout":         "A network device has not sent what it was given for too long.",
		"reference-leak":     "An object went away while references to it were still held.",
		"machine-check":      "The processor reported an error in the hardware.",
		"fs-corruption":      "A file system found its metadata damaged, by a bug or by the disk.",
		"stack-dump":         "Something printed a stack, under no header that ksplat knows.",
		"stack-overflow":     "The kernel ran out of stack, by deep recursion or large local variables.",
		"stack-corruption":   "Something wrote over a function's stack frame, most often past the end of a local array.",
	},
	parser.ToolWarning: {
		"refcount": "A reference count was raised from zero, dropped below it, or overflowed: " +
			"gets and puts are out of balance.",
		"debug-object": "A timer, work item or the like was used in the wrong state, " +
			"such as freed while it was active.",
		"kmalloc": "An allocation asked for more than the allocator can ever give.",
		"vmalloc": "A size was asked of vmalloc that it cannot give.",
		"kobject": "A kobject was registered or released wrongly.",
		"locking": "A lock was used in a way that its own checks forbid, " +
			"often because it is corrupt or was never initialized.",
		"proc-registration": "An entry of /proc was registered twice, or removed while in use.",
		"unwinder":          "The unwinder could not make sense of a stack. That alone does no harm.",
		"usb-urb": "A driver submitted a USB request that does not fit its endpoint, " +
			"or that was already in flight.",
		"": "A WARN fired: something happened that the code's author ruled out.",
	},
	parser.ToolBug: {
		"assertion":    "A BUG fired: the code found a state that it cannot go on from.",
		"bad-page-map": "A page table holds an entry that makes no sense.",
		"bad-page-state": "A page was freed or handed out while its flags or counts said that it was in " +
			"use.",
		"bad-rss-counter":    "A process ended with pages still counted against it.",
		"busy-inodes":        "A file system was unmounted while some of its inodes were still referenced.",
		"dentry-in-use":      "A file system was unmounted while one of its dentries was still referenced.",
		"preemptible":        "Per-CPU data was used while the task could still move to another CPU.",
		"schedule-in-atomic": "A task went to sleep while it held a spinlock or had preemption off.",
		"sleep-in-atomic": "A function that may sleep was called with a spinlock held, " +
			"or with preemption or interrupts off.",
		"slab-corruption": "The slab allocator found an object or its redzone overwritten. " +
			"The write happened earlier, elsewhere.",
		"spinlock-bad-magic": "A spinlock was used that was never initialized, " +
			"or that was freed or overwritten.",
		"spinlock-lockup-suspected": "A CPU has been spinning on a lock for too long.",
		"spinlock-recursion":        "A task tried to take a spinlock that it already holds.",
		"workqueue-leak":            "A work item returned with a lock still held, or with preemption off.",
	},
	parser.ToolLockdep: {
		"deadlock":           "Locks are taken in an order that can deadlock. It need not have happened yet.",
		"bad-unlock-balance": "A task released a lock that it does not hold.",
		"held-lock-freed":    "Memory was freed while a lock inside it was still held.",
		"inconsistent-lock-state": "A lock is taken in an interrupt, and elsewhere with that interrupt on, " +
			"which can deadlock.",
		"invalid-wait-context": "A lock that may sleep was taken in a context, or under a lock, that may not.",
		"lock-held-on-return":  "A task went back to user space with a lock still held.",
		"locks-still-held":     "A task ended or froze with locks still held.",
		"non-static-key":       "A lock was used that was never initialized.",
		"suspicious-rcu-usage": "RCU's rules were broken: its data was used without the right lock, " +
			"or a reader slept.",
		"": "Lockdep found a lock used against its rules.",
	},
	parser.ToolOops: {
		"divide-error": "A division by zero, or one whose result does not fit.",
		"double-fault": "The processor faulted while it handled a fault, " +
			"most often because the stack ran out.",
		"general-protection-fault": "The processor refused an instruction, most often for a wild pointer. " +
			"The report does not tell the address.",
		"invalid-opcode": "The processor met bytes that are no instruction, or a trap that nothing claims.",
		"null-ptr-deref": "A NULL pointer was used. The report does not tell the address.",
		"page-fault": "The kernel touched memory that is not mapped. " +
			"The report does not tell the address.",
	},
	parser.ToolKASAN: {
		"use-after-free": "Memory was used after it was freed. The report does not tell the access.",
		"":               "KASAN found memory used that may not be. The report does not tell the access.",
	},
	parser.ToolUBSAN: {
		"array-index-out-of-bounds": "An array was indexed outside its declared bounds.",
		"shift-out-of-bounds":       "A value was shifted by a negative count, or by more than its type holds.",
		"":                          "The code did something that C leaves undefined.",
	},
	parser.ToolHungTask: {
		"netdev-refcount": "A network device cannot go away, because a reference to it was never dropped.",
		"": "A task has been asleep for too long, in a wait that no signal ends. " +
			"What it waits for is the thing to find.",
	},
	parser.ToolRCU: {"": "A CPU or task has held up RCU for too long, most often in a loop that never yields."},
	parser.ToolWatchdog: {
		"workqueue-lockup": "A workqueue has made no progress for too long.",
		"hard-lockup":      "A CPU has run with interrupts off for too long.",
		"":                 "A CPU has run in the kernel for too long without letting other tasks run.",
	},
	parser.ToolKmemleak: {"": "Memory was allocated, and no pointer to it is left."},
	parser.ToolCFI:      {"": "A function was called through a pointer of another type."},
	parser.ToolRust:     {"": "Rust code panicked."},
}

func (s *subject) kindSentence() doc.Text {
	if meaning := cmp.Or(meanings[""][s.bug], meanings[s.Tool][s.bug], meanings[s.Tool][""]); meaning != "" {
		return doc.Say(meaning)
	}
	if s.Tool == parser.ToolPanic && s.Panic != "" {
		return doc.Say("The kernel gave up and stopped: %s", doc.Quote(s.Panic))
	}
	return doc.Say("There is no more to tell of what happened than the report's first line: %s", doc.Quote(s.Header))
}

// mentions reports whether the report's text has one of the phrases.
func (s *subject) mentions(phrases ...string) bool {
	return slices.ContainsFunc(phrases, func(phrase string) bool { return strings.Contains(s.Text, phrase) })
}
