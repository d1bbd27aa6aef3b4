package kinds

import (
	"bytes"
	"cmp"
	"strings"

	"github.com/ksplat/ksplat/parser/internal/assemble"
	"github.com/ksplat/ksplat/parser/internal/title"
	"github.com/ksplat/ksplat/parser/splat"
)

// warningFamily is WARN and its kin.
var warningFamily = assemble.Family{
	Tool: splat.ToolWarning,
	Kinds: []Kind{
		{
			Header: "WARNING: CPU: %d PID: %d at %w",
			Sample: "WARNING: CPU: 0 PID: 40 at drivers/zoo/qmux.c:84 qmux_chan_flush+0x5d/0x90",
			Bug:    "assertion", Title: "WARNING in {func}",
			Variants: warningVariants, Is: stepWarning, Read: readWarning,
		},
		{
			Header: "WARNING: at %w", Sample: "WARNING: at fs/sysfs/dir.c:307 sysfs_add_one+0x98/0xb0()",
			Also: []Wording{{"Badness at %w", "Badness at net/core/dev.c:1620"}},
			Bug:  "assertion", Title: "WARNING in {func}",
			Variants: warningVariants, Is: stepWarning, Read: placeIn(1),
		},
		{
			Header: "WARNING: %s at %s, CPU#%d: %s",
			Sample: "WARNING: mm/slub.c:249 at hsl_put+0x1c8/0x238, CPU#0: swapper/0/0",
			Bug:    "assertion", Title: "WARNING in {func}",
			Variants: warningVariants, Is: stepWarning, Read: readWarningWithTask,
		},
		{
			Header: "WARNING: %w:%d at ", Sample: "WARNING: mm/slub.c:249 at hsl_put mm/slab.h:12 [inline]",
			Also: []Wording{
				{"BUG: warning at %w:%d/", "BUG: warning at kernel/mutex.c:132/__mutex_lock_common()"},
				{"BUG: at %w:%d ", "BUG: at mm/slab.c:777 __find_general_cachep()"},
			},
			Bug: "assertion", Title: "WARNING in {func}",
			Variants: warningVariants, Is: stepWarning, Read: readFileAndLine,
		},
		{
			Header: "Badness in %w at %w", Sample: "Badness in local_bh_enable at kernel/softirq.c:140",
			Bug: "assertion", Title: "WARNING in {func}", Read: placeIn(2),
			End: assemble.WithTrace, Traits: assemble.TraceFollows,
		},
		{
			Header: "WARNING: CPU: %d", Sample: "WARNING: CPU: 1 PID: 5usb 1-1: new device",
			Title:  "WARNING in {func}",
			Damage: damageHeader,
		},
	},
	Preludes:     []string{"list_add ", "list_del ", "refcount_t: ", "ODEBUG: ", "assertion failed"},
	Placeholders: title.Placeholders{"driver": timedOutDriver, "holder": referenceHolder},
	TakeAfterEnd: takeLateTrace,
	Continues:    isPartOfWarning,
	Finish:       finishWarning,
	Damage:       warningDamage,
}

var warningVariants = []assemble.Variant{
	{
		File: "lib/debugobjects.c",
		Bug:  "debug-object", Title: "WARNING: ODEBUG bug in {func}",
		Skip: "*debug_* *rcu* *timer_* *hrtimer_* *work_* *dwork_* *percpu_* *vunmap* *vfree* *__free_*",
	},
	{
		File: "mm/usercopy.c", Funcs: "usercopy_warn",
		Bug: "usercopy", Title: "WARNING: bad usercopy in {func}",
		Skip: skipUsercopy,
	},
	{File: "lib/kobject.c", Funcs: "*kobject_*", Bug: "kobject", Title: "WARNING: kobject bug in {func}"},
	{
		File: "fs/proc/generic.c", Funcs: "proc_register",
		Bug: "proc-registration", Title: "WARNING: proc registration bug in {func}",
		Skip: "*proc_*",
	},
	{File: "lib/refcount.c", Bug: "refcount", Title: "WARNING: refcount bug in {func}", Skip: "*refcount*"},
	{
		File: "kernel/locking/lockdep.c", Funcs: "*lock_* hlock_* *unlock_*",
		Bug: "locking", Title: "WARNING: locking bug in {func}",
		Skip: skipSocketLock,
	},
	{File: "mm/vmalloc.c", Funcs: "vmalloc_node*", Bug: "vmalloc", Title: "WARNING: zero-size vmalloc in {func}"},
	{
		File: "mm/*", Funcs: "kmalloc* kvmalloc* krealloc*",
		Bug: "kmalloc", Title: "WARNING: kmalloc bug in {func}",
		Skip: "*slab* *kmem*",
	},
	{
		File: "drivers/usb/core/urb.c", Funcs: "usb_submit_urb",
		Bug: "usb-urb", Title: "WARNING in {func}/usb_submit_urb",
		Skip: skipUSB,
	},
	{File: "lib/list_debug.c", Bug: "list-corruption", Title: "WARNING in {func}"},
	{File: "lib/string_helpers.c", Funcs: "fortify_*", Bug: "fortify", Title: "WARNING in {func}"},
	{File: "lib/ref_tracker.c", Bug: "reference-leak", Title: "WARNING in {func}", Alts: altHolder},

	// Later kernels print these as plain messages.
	{
		File: "kernel/watchdog*", Funcs: "watchdog_overflow_callback",
		Bug: "hard-lockup", Title: "BUG: hard lockup in {func}", Alts: altStall,
		Skip: "watchdog_* *perf_event_* *pmu_handle_irq* *_nmi nmi nmi_handle*",
	},
	{
		File: "net/sched/sch_generic.c", Funcs: "dev_watchdog",
		Bug: "tx-timeout", Title: "WARNING in {func}", Alts: []string{titleTimeout}, Notice: true,
	},
	{
		File: "fs/sysfs/dir.c", Funcs: "sysfs_warn_dup sysfs_add_one",
		Bug: "duplicate-name", Title: "WARNING in {func}", Notice: true,
	},
	{File: "arch/x86/mm/extable.c", Funcs: "ex_handler_*", Bug: "msr-fault", Title: "WARNING in {func}", Notice: true},
}

func readWarning(d *Draft, l *Line) {
	setAssertion(d, parsePlace(l.Fields[2]))
	d.Report.Task = splat.Task{CPU: splat.Some(l.Int(0)), PID: splat.Some(l.Int(1))}
}

// readWarningWithTask reads the newest form, which may start with "[condition]".
func readWarningWithTask(d *Draft, l *Line) {
	setAssertion(d, parsePlace(l.Fields[0]))
	d.Report.Task = parseTask(l.Fields[3])
	d.Report.Task.CPU = splat.Some(l.Int(2))
	if end := bytes.LastIndexByte(l.Fields[0], ']'); end > 0 && l.Fields[0][0] == '[' && d.Report.Message == "" {
		d.Report.Message = string(l.Fields[0][1:end])
	}
}

// takeLateTrace takes the stack that arm64 printed below the end marker before Linux 4.15.
func takeLateTrace(d *Draft, l *Line) bool {
	if d.Stacks.HasFrames() || string(l.Text) != "Call trace:" {
		return false
	}
	d.Reopen()
	readARMCallTrace(d, l)
	return true
}

// isPartOfWarning takes the hard lockup that was a WARN's message before Linux 4.1, and FORTIFY_SOURCE's BUG.
func isPartOfWarning(d *Draft, next *Kind, header []byte) bool {
	isLockup := next.Bug == "hard-lockup" && strings.Contains(d.Report.Header, "kernel/watchdog")
	return (isLockup && !d.Stacks.HasFrames()) || endsInFortifyBug(d, next, header)
}

// endsInFortifyBug takes the BUG with which a failed check of FORTIFY_SOURCE follows its own WARN.
func endsInFortifyBug(d *Draft, next *Kind, header []byte) bool {
	const file = "lib/string_helpers.c:"
	return next.Is == stepBug && bytes.Contains(header, []byte(file)) && strings.Contains(d.Report.Header, file)
}

// finishWarning takes the message of kernels before 5.0, which print it after the header.
func finishWarning(d *Draft) {
	release := d.Report.Kernel.Release
	isOld := len(release) > 1 && release[1] == '.' && release[0] < '5'
	if isOld && d.Report.Message == "" {
		d.Report.Message = d.LateMessage()
	}
}

func warningDamage(d *Draft) string {
	arch := d.Report.Arch
	if d.Registers.Repeats > 0 && (arch == splat.ArchAMD64 || arch == splat.ArchARM64) {
		return assemble.DamageMixed // Two dumps were under way, and the stack may be either's.
	}
	if d.Report.Bug == "reference-leak" {
		return damageIfOtherTask(d)
	}
	return cmp.Or(damageIfOtherTask(d), damageIfHistory(d))
}
