package kinds

import (
	"github.com/ksplat/ksplat/parser/internal/assemble"
	"github.com/ksplat/ksplat/parser/internal/blame"
	"github.com/ksplat/ksplat/parser/splat"
)

// complaintFamily is the messages after which the kernel dumps its stack and goes on.
var complaintFamily = assemble.Family{
	Tool:   splat.ToolKernel,
	End:    assemble.WithTrace,
	Traits: assemble.Notice,
	Kinds: []Kind{
		{
			// Before Linux 4.16 this was the message of a WARN.
			Header: "sysfs: cannot create duplicate filename", Sample: "sysfs: cannot create duplicate filename '/class/ring'",
			Bug: "duplicate-name", Title: "sysfs: cannot create duplicate filename in {func}",
			Blame: blame.Rule{Pick: blame.FirstOrdinary, Skip: skipSysfs}, Read: readMessage,
			Traits: assemble.Provisional | assemble.HasPrelude, Then: []assemble.Step{stepWarning},
		},
		{
			Header: "Freezing %s failed after", Sample: "Freezing user space processes failed after 20.004 seconds",
			Tool: splat.ToolHungTask, Bug: "freeze-failed", Title: "Freezing of tasks failed{in}",
			Blame: blame.Rule{Pick: blame.Waiter}, End: assemble.WhenIdle, Traits: assemble.Stackless,
		},
		{
			// The stack is where the kernel noticed, which for a stall is its watchdog.
			Header: `sched_ext: BPF scheduler "%s" disabled (run`,
			Sample: `sched_ext: BPF scheduler "simple" disabled (runnable task stall)`,
			Also: []Wording{
				{`sched_ext: BPF scheduler "%s" disabled (scx_`, `sched_ext: BPF scheduler "a" disabled (scx_bpf_error)`},
				{`sched_ext: BPF scheduler "%s" errored`, `sched_ext: BPF scheduler "a" errored, disabling`},
			},
			Bug: "sched-ext-error", Title: "{header}",
			Blame: blameNobody, Traits: assemble.Stackless | assemble.MessageFollows | assemble.TraceFollows,
		},
		{
			Header: "%s hw csum failure%$", Sample: "eth0: hw csum failure",
			Bug: "bad-checksum", Title: "hw csum failure{in}",
			Blame: blame.Rule{Skip: "*netdev_rx_csum_fault *checksum*"}, Traits: assemble.Stackless,
		},
		{
			Header: "genirq: Flags mismatch irq", Sample: "genirq: Flags mismatch irq 0. 00000080 (a) vs. 00015a00 (b)",
			Bug: "misuse", Title: "irq flags mismatch{in}",
			Blame: blame.Rule{Skip: "setup_irq *request_threaded_irq request_irq"}, Traits: assemble.Stackless,
		},
		{
			Header: "kobject%s: tried to %w an", Sample: "kobject (00000000b1a2c3d4): tried to init an initialized object",
			Bug: "misuse", Title: "kobject: bad $2 in {func}",
			Blame: blame.Rule{Skip: skipSysfs},
		},
		{
			Header: "schedule_timeout: wrong timeout", Sample: "schedule_timeout: wrong timeout value ffffffffffffffff",
			Bug: "misuse", Title: "schedule_timeout: wrong timeout in {func}",
			Blame: blame.Rule{Pick: blame.Waiter},
		},
		{
			Header: "Unexpected gfp: ", Sample: "Unexpected gfp: 0x2 (__GFP_HIGHMEM). Fixing up to gfp: 0xcc0",
			Bug: "misuse", Title: "Unexpected gfp in {func}",
			Blame: blame.Rule{Pick: blame.FirstOrdinary, Skip: "kmalloc_fix_flags"},
		},
	},
}

// skipSysfs make a file, a link or a device for their caller.
const skipSysfs = `
	sysfs_* internal_create_group* create_dir create_files device_create* device_register device_initialize
	*_device_register* bus_add_device bus_add_driver driver_register *_driver_register class_register class_create*
	kset_*`
