package incident_test

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/ksplat/ksplat/parser"
)

// sighting is a made-up report: when, by which task, of what kind, and its stack.
type sighting struct {
	second float64
	pid    int
	kind   string
	stack  string
	// detail is the taker of a held lock, or the function that allocated the object.
	detail string
}

const (
	warns     = "WARNING: CPU: 0 PID: PID at fs/foo/foo.c:7 TOP\nTASK\nRIP: 0010:TOP\nTRACE" + endTrace
	faults    = "WARNING: CPU: 0 PID: PID at arch/x86/mm/fault.c:1263 TOP\nTASK\nRIP: 0010:TOP\nTRACE" + endTrace
	irqsOff   = "WARNING: CPU: 0 PID: PID at kernel/softirq.c:362 TOP\nTASK\nRIP: 0010:TOP\nTRACE" + endTrace
	underflow = "refcount_t: underflow; use-after-free.\n" + badCount
	saturated = "refcount_t: saturated; leaking memory.\n" + badCount
	badCount  = "WARNING: CPU: 0 PID: PID at lib/refcount.c:28 refcount_warn_saturate+0x1/0x9\nTASK\n" +
		"RIP: 0010:refcount_warn_saturate+0x1/0x9\nTRACE" + endTrace
	badList = "list_del corruption. next is NULL\nkernel BUG at lib/list_debug.c:53!\nOops: invalid opcode: 0000 [#1]\n" +
		"TASK\nRIP: 0010:__list_del_entry_valid+0x1/0x9\nTRACE" + endTrace
	nullOops  = "BUG: kernel NULL pointer dereference, address: 0000000000000010\n" + oopsBody
	wildOops  = "BUG: unable to handle page fault for address: ffffa15439fd2aa9\n" + oopsBody
	oopsBody  = "Oops: 0000 [#1] SMP\nTASK\nRIP: 0010:TOP\nTRACE" + endTrace
	nullKASAN = kasanRule + "BUG: KASAN: null-ptr-deref in TOP\nRead of size 4 at addr 0000000000000010 by task t/PID\n" +
		"TASK\nTRACE" + kasanRule
	freed = kasanRule + "BUG: KASAN: slab-use-after-free in TOP\nRead of size 4 at addr ffff888001000008 by task t/PID\n" +
		"TASK\nTRACE\nAllocated by task 9:\n DETAIL\n\nFreed by task 9:\n foo_close+0x1/0x9\n\n" +
		"The buggy address belongs to the object at ffff888001000000\n which belongs to the cache kmalloc-96 of size 96\n" +
		kasanRule
	atomic   = "BUG: scheduling while atomic: t/PID/0x00000002\nTASK\nTRACE"
	atomicIn = "BUG: scheduling while atomic: t/PID/0x00000002\n" + heldLock + "TASK\nTRACE"
	leaks    = "WARNING: lock held when returning to user space!\nt/PID is leaving the kernel with locks still held!\n" +
		heldLock
	heldLock = "1 lock held by t/PID:\n #0: ffff888000ae01d0 (&foo->tx_lock){+.+.}-{3:3}, at: DETAIL\n"
	hangs    = "INFO: task t:PID blocked for more than 120 seconds.\n" +
		"task:t state:D stack:0 pid:PID ppid:2 flags:0x0\nTRACE"
	recursive = "WARNING: possible recursive locking detected\nt/PID is trying to acquire lock:\n" +
		"ffff888000ae01d0 (&foo->tx_lock){+.+.}-{3:3}, at: TOP\n\n" + heldLock + "\nstack backtrace:\nTASK\nTRACE"
	badIndex = "UBSAN: array-index-out-of-bounds in drivers/a.c:7:2\nindex 1 is out of range for type 'u8 [1]'\n" +
		"TASK\nTRACE---[ end trace ]---\n"
	panics   = "Kernel panic - not syncing: out of luck\nTASK\nTRACE"
	noMemory = "t: page allocation failure: order:5, mode:0x820(GFP_ATOMIC), nodemask=(null)\nTASK\nTRACE"

	endTrace  = "---[ end trace 0000000000000000 ]---\n"
	kasanRule = "==================================================================\n"
	locking   = "__schedule schedule __mutex_lock "
	leaving   = "__schedule_bug __schedule schedule syscall_exit_to_user_mode"
)

func (s sighting) text() string {
	functions := strings.Fields(s.stack + " do_syscall_64")
	trace := "Call Trace:\n <TASK>\n " + strings.Join(functions, "+0x1/0x9\n ") + "+0x1/0x9\n </TASK>\n"
	text := strings.NewReplacer(
		"PID: PID", fmt.Sprint("PID: ", s.pid), "PID", fmt.Sprint(s.pid), "TOP", functions[0]+"+0x1/0x9", "TRACE", trace,
		"TASK", fmt.Sprintf("CPU: 0 UID: 0 PID: %d Comm: t Tainted: G    B D W 6.12.0 #1", s.pid),
		"DETAIL", s.detail+"+0x1/0x9",
	).Replace(s.kind)
	var log strings.Builder
	for line := range strings.Lines(text) {
		fmt.Fprintf(&log, "[%12.6f] %s", s.second, line)
	}
	return log.String()
}

func logOf(sightings ...sighting) string {
	var log strings.Builder
	for _, s := range sightings {
		log.WriteString(s.text())
	}
	return log.String()
}

func reportsIn(log string) (reports []*parser.Report) {
	for report, err := range parser.Reports(strings.NewReader(log)) {
		if err != nil {
			panic(err)
		}
		reports = append(reports, report)
	}
	return reports
}

// incidentsOf gives each report a letter, the same for those of one incident: "aab".
func incidentsOf(reports []*parser.Report) string {
	var firsts []int
	var letters []byte
	for _, report := range reports {
		if report.Follows == 0 {
			firsts = append(firsts, report.Line)
		}
		letters = append(letters, byte('a'+slices.Index(firsts, cmp.Or(report.Follows, report.Line))))
	}
	return string(letters)
}

var incidentCases = []struct {
	name, want string
	sightings  []sighting
}{
	{"KASAN, then the oops", "aa", []sighting{{5, 1, nullKASAN, "foo_a", ""}, {5.1, 1, nullOops, "foo_a", ""}}},
	{"the fault handler warns first", "aa", []sighting{
		{5, 1, faults, "do_user_addr_fault exc_page_fault asm_exc_page_fault foo_a", ""}, {5.1, 1, nullOops, "foo_a", ""},
	}},
	{"a report again", "aab", []sighting{
		{5, 1, warns, "foo_a", ""}, {900, 2, warns, "foo_a", ""}, {901, 3, warns, "foo_b", ""},
	}},
	{"one object, and the next at its address", "aab", []sighting{
		{5, 1, freed, "foo_a", "foo_open"}, {60, 2, freed, "bar_b", "foo_open"}, {60.1, 2, freed, "bar_b", "bar_open"},
	}},
	{"a task trips a second check much later", "ab", []sighting{
		{5, 1, warns, "foo_a foo_b", ""}, {500, 1, nullOops, "foo_b", ""},
	}},
	{"a warning, then an overflow with its own history", "ab", []sighting{
		{5, 1, warns, "foo_a", ""}, {5.1, 1, strings.Replace(freed, "use-after-free", "out-of-bounds", 1), "foo_a", "foo_b"},
	}},
	{"a task warns in unrelated code", "ab", []sighting{{5, 1, warns, "foo_a", ""}, {5.1, 1, warns, "bar_b", ""}}},
	{"a wrong count, and the crash", "aaa", []sighting{
		{5, 1, underflow, "foo_a", ""}, {5.1, 2, saturated, "bar_b", ""}, {6, 3, wildOops, "baz_c", ""},
	}},
	{"a wrong count, and other bugs", "abcd", []sighting{
		{5, 1, underflow, "foo_a", ""}, {6, 2, nullOops, "bar_b", ""}, {7, 3, underflow, "baz_c", ""},
		{90, 4, wildOops, "qux_d", ""},
	}},
	{"what a death leaves behind", "aaaa", []sighting{
		{5, 1, nullOops, "foo_a", ""}, {5.1, 1, warns, "bar_release do_exit", ""}, {7, 2, badList, "foo_b", ""},
		{300, 3, hangs, locking + "foo_c", ""},
	}},
	{"other bugs after a death", "abcd", []sighting{
		{5, 1, nullOops, "foo_a", ""}, {5.1, 2, nullOops, "foo_b", ""}, {7, 3, badList, "bar_b", ""},
		{300, 4, hangs, locking + "baz_c", ""},
	}},
	{"a leaked lock", "aaaa", []sighting{
		{5, 1, atomicIn, leaving, "foo_a"}, {9, 2, leaks, "", "foo_a"}, {60, 3, atomic, leaving, ""},
		{300, 4, hangs, locking + "foo_b", ""},
	}},
	{"a leak with interrupts off", "aab", []sighting{
		{5, 1, atomicIn, "bar_a", "foo_a"}, {5.1, 1, irqsOff, "__local_bh_enable_ip baz_a", ""}, {5.2, 1, warns, "qux_a", ""},
	}},
	{"two leaked locks", "ab", []sighting{{5, 1, atomicIn, leaving, "foo_a"}, {9, 2, atomicIn, leaving, "bar_a"}}},
	{"two sleepers under one lock", "ab", []sighting{
		{5, 1, atomicIn, "foo_b foo_a", "foo_a"}, {9, 2, atomicIn, "foo_c foo_a", "foo_a"},
	}},
	{"the panic", "aa", []sighting{{5, 2, underflow, "foo_a", ""}, {9, 2, panics, "panic foo_b", ""}}},
	{"init warns, and then finds no root", "ab", []sighting{
		{5, 1, warns, "foo_a foo_init do_one_initcall", ""}, {9, 1, panics, "panic mount_root_generic", ""},
	}},
	{"init dies", "aa", []sighting{{5, 1, nullOops, "foo_a", ""}, {9, 1, panics, "panic do_exit", ""}}},
	{"two drivers' initcalls", "aab", []sighting{
		{5, 1, underflow, "foo_a foo_init do_one_initcall", ""}, {6, 1, warns, "baz_a foo_init do_one_initcall", ""},
		{7, 1, nullOops, "bar_a bar_init do_one_initcall", ""},
	}},
	{"two work items of one worker", "ab", []sighting{
		{5, 7, freed, "foo_a foo_work process_one_work", "foo_open"}, {6, 7, nullOops, "bar_work process_one_work", ""},
	}},
	{"two work items in shared code", "ab", []sighting{
		{5, 7, warns, "baz_a foo_work process_one_work", ""}, {6, 7, nullOops, "bar_a baz_a bar_work process_one_work", ""},
	}},
	{"a timer, and the task that it interrupted", "ab", []sighting{
		{5, 7, freed, "foo_timeout call_timer_fn", "foo_open"}, {6, 7, warns, "bar_a", ""},
	}},
	{"one task, and the arrays of two drivers", "aab", []sighting{
		{5, 2, badIndex, "foo_a", ""}, {6, 2, badIndex, "foo_b", ""}, {7, 2, badIndex, "bar_a", ""},
	}},
	{"the stump of another warning", "ab", []sighting{
		{5, 2, warns, "foo_a", ""}, {6, 2, "WARNING: CPU: 0 PID: PID at fs/bar/bar.c:9 TOP\nTASK\n", "bar_a", ""},
	}},
	{"lockdep warns, and the task gets stuck there", "aa", []sighting{
		{5, 2, recursive, "foo_a", "foo_b"}, {300, 2, hangs, locking + "foo_a", ""},
	}},
	{"lockdep warns, and the task gets stuck elsewhere", "ab", []sighting{
		{5, 2, recursive, "foo_a", "foo_b"}, {9000, 2, hangs, locking + "bar_a", ""},
	}},
	{"no bug follows a notice", "ab", []sighting{
		{5, 1, noMemory, "warn_alloc foo_a", ""}, {5.1, 1, nullOops, "foo_a", ""},
	}},
	{"the clock starts again", "ab", []sighting{{50, 1, warns, "foo_a", ""}, {5, 1, warns, "foo_a", ""}}},
}

func TestIncidents(t *testing.T) {
	for _, c := range incidentCases {
		t.Run(c.name, func(t *testing.T) {
			reports := reportsIn(logOf(c.sightings...))
			if got := incidentsOf(reports); got != c.want {
				t.Errorf("got %s, want %s", got, c.want)
			}
			for _, report := range reports {
				if (report.Follows == 0) != (report.FollowsWhy == "") {
					t.Errorf("line %d follows %d because of %q", report.Line, report.Follows, report.FollowsWhy)
				}
			}
		})
	}
}

func TestIncidentsEndWithTheirBoot(t *testing.T) {
	for name, change := range map[string]func(*parser.Report){
		"another host":    func(r *parser.Report) { r.Host = "other" },
		"another file":    func(r *parser.Report) { r.File = "other.log" },
		"a boot banner":   func(r *parser.Report) { r.Boot++ },
		"another release": func(r *parser.Report) { r.Kernel.Release = "6.13.0" },
		"no more taint":   func(r *parser.Report) { r.Kernel.Taint = "" },
	} {
		reports := reportsIn(logOf(sighting{5, 1, warns, "foo_a", ""}, sighting{6, 1, warns, "foo_a", ""}))
		before := incidentsOf(reports)
		change(reports[1])
		if after := len(parser.Incidents(reports)); before != "aa" || after != 2 {
			t.Errorf("%s: %s before, and %d incidents after", name, before, after)
		}
	}
}

func TestDebugInformationLinksMore(t *testing.T) {
	reports := reportsIn(logOf(sighting{5, 1, nullOops, "foo_a", ""}, sighting{60, 2, nullOops, "bar_b", ""}))
	for holder, want := range map[string]int{"": 2, "struct socket.ops": 1, "struct dentry.d_inode": 2, "table": 2} {
		reports[0].Subject.Holder, reports[1].Subject.Holder = holder, holder
		if got := len(parser.Incidents(reports)); got != want {
			t.Errorf("pointers from %q: %d incidents, want %d", holder, got, want)
		}
	}
}

func TestAFloodDoesNotHideWhatCameBefore(t *testing.T) {
	sightings := []sighting{{5, 1, nullOops, "foo_a", ""}}
	for i := range 200 {
		sightings = append(sightings, sighting{float64(20 + i), 2 + i, warns, "bar_a", ""})
	}
	sightings = append(sightings, sighting{300, 999, hangs, locking + "foo_b", ""})
	if got, want := incidentsOf(reportsIn(logOf(sightings...))), "a"+strings.Repeat("b", 200)+"a"; got != want {
		t.Errorf("got %s", got)
	}
}
