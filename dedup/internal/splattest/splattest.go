// Package splattest writes made-up crash reports in the kernel's words, for tests
// and benchmarks.
package splattest

import (
	"cmp"
	"fmt"
	"hash/crc32"
	"strconv"
	"strings"
)

// Splat describes a report. A stack is function names, innermost first, with spaces
// between them. "f@a.c:3" is f inlined into the next function, at that place.
type Splat struct {
	Crash, Alloc, Free string
	// Queue is the stack that handed the object to RCU.
	Queue string
	// Release is 6.12.0 unless set, and Task is "worker".
	Release, Task string
	// Build changes the sizes of functions, as another compiler would.
	Build int
	// Moved is by how many lines a patch has moved an assertion, without changing its code.
	Moved int
	// Run changes the addresses and the task's id.
	Run int
}

const rule = "==================================================================\n"

func (s Splat) frame(function string) string {
	size := 0x100 + int(crc32.ChecksumIEEE([]byte(function))%64)*16 + s.Build*0x400
	return fmt.Sprintf("%s+%#x/%#x", function, 0x21+s.Build, size)
}

func (s Splat) stack(functions string) string {
	var text strings.Builder
	symbolized := strings.Contains(functions, "@")
	for function := range strings.FieldsSeq(functions + " kthread ret_from_fork") {
		if name, place, inlined := strings.Cut(function, "@"); inlined {
			fmt.Fprintf(&text, " %s %s [inline]\n", name, place)
		} else if symbolized && strings.HasPrefix(function, "foo_") {
			fmt.Fprintf(&text, " %s drivers/foo/foo.c:7\n", s.frame(function))
		} else {
			fmt.Fprintf(&text, " %s\n", s.frame(function))
		}
	}
	return text.String()
}

// top returns the innermost frame that is not inlined.
func (s Splat) top() string {
	for function := range strings.FieldsSeq(s.Crash) {
		if !strings.Contains(function, "@") {
			return s.frame(function)
		}
	}
	return ""
}

func (s Splat) pid() int       { return 100 + s.Run }
func (s Splat) object() uint64 { return 0xffff888001000000 + uint64(s.Run)*0x200 }

func (s Splat) taskLine() string {
	return fmt.Sprintf("CPU: 0 UID: 0 PID: %d Comm: %s Not tainted %s #1\n",
		s.pid(), cmp.Or(s.Task, "worker"), cmp.Or(s.Release, "6.12.0")) +
		"Hardware name: QEMU Standard PC (i440FX + PIIX, 1996), BIOS 1.16.2 04/01/2014\n"
}

func (s Splat) kasan(bug string, offset uint64, details string) string {
	return rule + fmt.Sprintf("BUG: KASAN: %s in %s\nRead of size 4 at addr %016x by task %s/%d\n\n",
		bug, s.top(), s.object()+offset, cmp.Or(s.Task, "worker"), s.pid()) +
		s.taskLine() + "Call Trace:\n <TASK>\n" +
		s.stack("dump_stack_lvl print_report kasan_report "+s.Crash) + " </TASK>\n\n" + details + rule
}

func (s Splat) slab(where, shadow string) string {
	var text strings.Builder
	if s.Alloc != "" {
		fmt.Fprintf(&text, "Allocated by task %d:\n%s\n", s.pid(),
			s.stack("kasan_save_stack kasan_save_track __kasan_kmalloc __kmalloc_noprof "+s.Alloc))
	}
	if s.Free != "" {
		fmt.Fprintf(&text, "Freed by task %d:\n%s\n", s.pid(),
			s.stack("kasan_save_stack kasan_save_track kasan_save_free_info __kasan_slab_free kfree "+s.Free))
	}
	if s.Queue != "" {
		fmt.Fprintf(&text, "Last potentially related work creation:\n%s\n",
			s.stack("kasan_save_stack __kasan_record_aux_stack __call_rcu_common "+s.Queue))
	}
	at := s.object()
	fmt.Fprintf(&text, "The buggy address belongs to the object at %016x\n"+
		" which belongs to the cache kmalloc-96 of size 96\n"+
		"The buggy address is located %s 96-byte region [%016x, %016x)\n\n", at, where, at, at+96)
	fmt.Fprintf(&text, "The buggy address belongs to the physical page:\n"+
		"page: refcount:1 mapcount:0 mapping:0000000000000000 index:0x0 pfn:%#x\n"+
		"flags: 0x0(zone=0)\npage_type: f5(slab)\n"+
		"raw: 0000000000000000 ffff888001041280 dead000000000122 0000000000000000\n"+
		"raw: 0000000000000000 0000000080200020 00000001f5000000 0000000000000000\n"+
		"page dumped because: kasan: bad access detected\n\nMemory state around the buggy address:\n", at>>12&0xfffff)
	for row := range uint64(5) {
		if row == 2 {
			fmt.Fprintf(&text, ">%016x: %s\n", at, shadow)
		} else {
			fmt.Fprintf(&text, " %016x: 00 00 00 00 00 00 00 00 00 00 00 04 fc fc fc fc\n", at-0x100+row*0x80)
		}
	}
	return text.String()
}

// UseAfterFree returns KASAN's report of a read from a freed object.
func (s Splat) UseAfterFree() string {
	return s.kasan("slab-use-after-free", 8, s.slab("8 bytes inside of\n freed",
		"fa fb fb fb fb fb fb fb fb fb fb fb fc fc fc fc\n"+strings.Repeat(" ", 22)+"^"))
}

// Overflow returns KASAN's report of a read just past an object.
func (s Splat) Overflow() string {
	return s.kasan("slab-out-of-bounds", 96, s.slab("0 bytes to the right of\n allocated",
		"00 00 00 00 00 00 00 00 00 00 00 00 fc fc fc fc\n"+strings.Repeat(" ", 55)+"^"))
}

// Wild returns KASAN's report of a read that it knows nothing more about.
func (s Splat) Wild() string { return s.kasan("wild-memory-access", 0, "") }

// Null returns KASAN's report of a read at an offset from null.
func (s Splat) Null(offset uint64) string { return s.kasan("null-ptr-deref", offset-s.object(), "") }

// Global returns KASAN's report of a read past a global variable.
func (s Splat) Global(name string) string {
	return s.kasan("global-out-of-bounds", 0, "The buggy address belongs to the variable:\n "+name+"+0xa/0x40\n\n")
}

// Local returns KASAN's report of a read past a variable of the function Alloc.
func (s Splat) Local(name string) string {
	return s.kasan("stack-out-of-bounds", 0, fmt.Sprintf("The buggy address belongs to stack of task worker/%d\n"+
		" and is located at offset 48 in frame:\n %s+0x0/0xb0\n\nThis frame has 1 object:\n [32, 48) '%s'\n\n",
		s.pid(), s.Alloc, name))
}

// Uninit returns KMSAN's report of a value from the allocation Alloc, or from the free Free.
func (s Splat) Uninit() string {
	bug, origin := "uninit-value", "__kmalloc_noprof "+s.Alloc
	if s.Free != "" {
		bug, origin = "use-after-free", "kfree "+s.Free
	}
	return s.kmsan(bug, "Uninit was created at:\n"+s.stack(origin))
}

// UninitLocal returns KMSAN's report of a variable of the function Alloc.
func (s Splat) UninitLocal(name string) string {
	return s.kmsan("uninit-value", "Local variable "+name+" created at:\n "+s.frame(s.Alloc)+"\n")
}

func (s Splat) kmsan(bug, origin string) string {
	rule := strings.Repeat("=", 53) + "\n"
	return rule + "BUG: KMSAN: " + bug + " in " + s.top() + "\n" + s.stack(s.Crash) + "\n" +
		origin + "\n" + s.taskLine() + rule
}

// Warning returns the report of a WARN_ON at a "file:line".
func (s Splat) Warning(place string) string {
	_, callers, _ := strings.Cut(s.Crash, " ")
	// Each line has an instruction of its own.
	line, _ := strconv.Atoi(place[strings.LastIndexByte(place, ':')+1:])
	function, rest, _ := strings.Cut(s.top(), "+")
	_, size, _ := strings.Cut(rest, "/")
	top := fmt.Sprintf("%s+%#x/%s", function, (line-s.Moved)%251, size)
	return "------------[ cut here ]------------\n" +
		fmt.Sprintf("WARNING: CPU: 0 PID: %d at %s %s\nModules linked in:\n", s.pid(), place, top) +
		s.taskLine() + "RIP: 0010:" + top + "\nRSP: 0018:ffffc90000297e40 EFLAGS: 00010202\n" +
		"Call Trace:\n <TASK>\n" + s.stack(callers) + " </TASK>\n---[ end trace 0000000000000000 ]---\n"
}

// Refcount returns the warning of a reference count that the crash site dropped below zero.
func (s Splat) Refcount() string {
	s.Crash = "refcount_warn_saturate " + s.Crash
	return strings.Replace(s.Warning("lib/refcount.c:28"), "\n", "\nrefcount_t: underflow; use-after-free.\n", 1)
}

// Bug returns the report of a BUG_ON at a "file:line".
func (s Splat) Bug(place string) string {
	_, rest, _ := strings.Cut(s.Warning(place), "Modules linked in:\n")
	return "------------[ cut here ]------------\nkernel BUG at " + place + "!\nOops: invalid opcode: 0000 [#1] SMP\n" +
		rest
}

func (s Splat) heldLock(lock, taker string) string {
	if lock == "" {
		return ""
	}
	return fmt.Sprintf("1 lock held by %s/%d:\n #0: %016x (%s){+.+.}-{3:3}, at: %s\n",
		cmp.Or(s.Task, "worker"), s.pid(), s.object(), lock, s.frame(taker))
}

// Atomic returns the report of a task that sleeps with a lock that a function took. The lock may be "".
func (s Splat) Atomic(lock, taker string) string {
	return fmt.Sprintf("BUG: scheduling while atomic: %s/%d/0x00000002\n", cmp.Or(s.Task, "worker"), s.pid()) +
		s.heldLock(lock, taker) + s.taskLine() +
		"Call Trace:\n <TASK>\n" + s.stack("dump_stack_lvl __schedule_bug __schedule schedule "+s.Crash) + " </TASK>\n"
}

// Leak returns lockdep's report of a lock that a function took and did not release.
func (s Splat) Leak(lock, taker string) string {
	return strings.Repeat("=", 48) + "\nWARNING: lock held when returning to user space!\n" +
		cmp.Or(s.Release, "6.12.0") + " #1 Not tainted\n" + strings.Repeat("-", 48) + "\n" +
		fmt.Sprintf("%s/%d is leaving the kernel with locks still held!\n", cmp.Or(s.Task, "worker"), s.pid()) +
		s.heldLock(lock, taker)
}

// Hung returns the report of a task that sleeps in the crash stack.
func (s Splat) Hung() string {
	task := cmp.Or(s.Task, "worker")
	return fmt.Sprintf("INFO: task %s:%d blocked for more than 120 seconds.\n      Not tainted %s #1\n",
		task, s.pid(), cmp.Or(s.Release, "6.12.0")) +
		fmt.Sprintf("task:%s state:D stack:0     pid:%d ppid:2 flags:0x00004000\n", task, s.pid()) +
		"Call Trace:\n <TASK>\n" + s.stack("__schedule schedule "+s.Crash) + " </TASK>\n"
}

// Stamped puts a time stamp before each line, starting at a second since boot.
func Stamped(text string, second int) string {
	var log strings.Builder
	micros := 0
	for line := range strings.Lines(text) {
		micros += 137
		fmt.Fprintf(&log, "[%5d.%06d] %s", second, micros, line)
	}
	return log.String()
}

// Varied returns the nth report of a stream in which the given number of bugs come
// up in turn. Bugs are of five kinds, crash in several functions, share helpers,
// and are seen on three kernels.
func Varied(n, bugs int) string {
	bug, round := n%bugs, n/bugs
	name := func(verb string) string { return fmt.Sprintf("drv%d_%s", bug, verb) }
	const syscall = " vfs_ioctl __x64_sys_ioctl do_syscall_64 entry_SYSCALL_64_after_hwframe"
	s := Splat{
		Crash: name([]string{"read", "write", "poll", "flush"}[round%4]) + " " + name("ioctl") + syscall,
		Alloc: "core_buf_alloc " + name("open") + " " + name("ioctl") + syscall,
		Build: round % 3, Release: fmt.Sprintf("6.%d.0", 10+round%3), Run: n,
	}
	switch bug % 5 {
	case 0:
		s.Crash = name("check") + " " + s.Crash
		return s.Warning(fmt.Sprintf("drivers/drv%d/main.c:%d", bug, 100+round%3))
	case 1:
		return s.Overflow()
	case 2:
		return s.Uninit()
	case 3:
		s.Crash = "core_buf_len " + s.Crash
	}
	s.Free = "core_buf_put " + name("close") + " " + name("ioctl") + syscall
	return s.UseAfterFree()
}
