package kinds

import (
	"bytes"
	"strings"

	"github.com/ksplat/ksplat/parser/internal/ascii"
	"github.com/ksplat/ksplat/parser/internal/assemble"
	"github.com/ksplat/ksplat/parser/internal/blame"
	"github.com/ksplat/ksplat/parser/internal/pattern"
	"github.com/ksplat/ksplat/parser/internal/title"
	"github.com/ksplat/ksplat/parser/splat"
)

// hardwareFamily is the trouble that the processor or a device reports.
var hardwareFamily = assemble.Family{
	Tool: splat.ToolHardware,
	End:  assemble.WithTrace,
	Kinds: []Kind{
		{
			Header: "mce: [Hardware Error]: CPU %d: Machine Check",
			Sample: "mce: [Hardware Error]: CPU 6: Machine Check Exception: 5 Bank 4: be00000000800400",
			Also: []Wording{
				{"[Hardware Error]: CPU %d: Machine Check", "[Hardware Error]: CPU 0: Machine Check: 0 Bank 5: 9c0000"},
				{"mce: [Hardware Error]: Machine check events", "mce: [Hardware Error]: Machine check events logged"},
				{"[Hardware Error]: %sorrected", "[Hardware Error]: Corrected error, no action required."},
				{"mce: Uncorrected hardware memory error", "mce: Uncorrected hardware memory error in user-access"},
				{"mce: CPUs not responding to MCE", "mce: CPUs not responding to MCE broadcast: 3"},
				{"CPU %d: Machine Check Exception", "CPU 0: Machine Check Exception: 4 Bank 0: b200000000000800"},
			},
			Bug: "machine-check", Title: "machine check", Alts: []string{"machine check{in}"},
			Blame:  blame.Rule{Candidates: blame.Site, Pick: blame.First, Delayed: true},
			Traits: assemble.Notice | assemble.Stackless | assemble.Fatal,
		},
		{
			Header: "{%d}[Hardware Error]: Hardware error from APEI",
			Sample: "{1}[Hardware Error]: Hardware error from APEI Generic Hardware Error Source: 4",
			Bug:    "firmware-error", Title: "hardware error reported by firmware",
			Blame: blameNobody, Traits: assemble.Notice | assemble.Stackless | assemble.Fatal,
		},
		{
			Header: "Uhhuh. NMI received for unknown reason", Sample: "Uhhuh. NMI received for unknown reason 2d on CPU 0.",
			Also: []Wording{
				{"NMI: PCI system error", "NMI: PCI system error (SERR) for reason a1 on CPU 0."},
				{"NMI: IOCK error", "NMI: IOCK error (debug interrupt?) for reason 61 on CPU 0."},
			},
			Bug: "nmi", Title: "unexpected NMI",
			Blame: blameNobody, Traits: assemble.Notice | assemble.Stackless | assemble.Fatal,
		},
		{
			// The access that failed came some time before, often in the same driver.
			Header: "SError Interrupt on CPU", Sample: "SError Interrupt on CPU3, code 0x00000000bf000002 -- SError",
			Bug: "serror", Title: "SError Interrupt{in}", Arch: splat.ArchARM64, End: assemble.AtMarker,
			Traits: assemble.Stackless | assemble.Fatal,
		},
		{
			Header: "unchecked MSR access error: %w %w %w",
			Sample: "unchecked MSR access error: RDMSR from 0x123 at rIP: 0xffffffff81067a14 (native_read_msr+0x4/0x40)",
			Bug:    "msr-fault", Title: "unchecked MSR access error: $1{in}", Read: readMessage,
			Blame:  blame.Rule{Skip: "*_msr* *rdmsr* *wrmsr* *rdmsrl* *wrmsrl* *rdmsrq* *wrmsrq* ex_handler_*"},
			Traits: assemble.Notice | assemble.Stackless,
		},
		{
			// The stack is that of whatever the interrupt broke into. The handlers are those that disowned it.
			Header: "irq %d: nobody cared", Sample: `irq 16: nobody cared (try booting with the "irqpoll" option)`,
			Also: []Wording{{"irq event %d: bogus return value", "irq event 16: bogus return value ffffffea"}},
			Bug:  "unclaimed-irq", Title: "irq {complaint}{in}",
			Blame:  blame.Rule{Candidates: blame.Site, Pick: blame.First, Delayed: true},
			Traits: assemble.Notice | assemble.Stackless,
		},
	},
	Body: []BodyLine{
		{Pattern: "handlers:%$", Sample: "handlers:", Read: readHandlers},
		{Pattern: "Disabling IRQ #%d", Sample: "Disabling IRQ #16"},
	},
	Placeholders: title.Placeholders{"complaint": irqComplaint},
	Take:         takeHardwareError,
}

func irqComplaint(r *splat.Report, _ *pattern.Fields) string {
	if strings.Contains(r.Header, "bogus") {
		return "bogus return value"
	}
	return "nobody cared"
}

func readHandlers(d *Draft, _ *Line) {
	d.Stacks.Close()
	d.Expect(takeHandler)
}

// takeHandler reads "[<0000000012345678>] ring_irq [ring]", or the older "[<…>] (ring_irq+0x0/0x80)".
// The first handler stands for the interrupt, or its thread if that does all the work.
func takeHandler(d *Draft, l *Line) bool {
	if !pattern.Match("[<%s>] %s", l.Text, &l.Fields) {
		return false
	}
	handler := l.String(1)
	if strings.HasPrefix(handler, "irq_default_primary_handler") {
		handler = handler[strings.LastIndex(handler, ">] ")+len(">] "):]
	}
	if d.Report.Site.Func == "" {
		name, _, _ := strings.Cut(strings.TrimPrefix(handler, "("), " ")
		d.Report.Site.Func, _, _ = strings.Cut(name, "+")
	}
	return true
}

// takeHardwareError takes the further lines of a machine check, one of which may say where the CPU was.
func takeHardwareError(d *Draft, l *Line) bool {
	_, text, ok := bytes.Cut(l.Text, []byte("[Hardware Error]: "))
	if !ok || ascii.Has(text, 0, "Hardware error from APEI") || !d.Kind.Has(assemble.Fatal) {
		return false
	}
	if frame, ok := l.Frame(); ok && ascii.Has(text, 0, "RIP") && d.Report.Site.Func == "" {
		d.Report.Site = frame
	}
	if reason, ok := bytes.CutPrefix(text, []byte("Machine check: ")); ok {
		d.Report.Message = string(reason)
	}
	return true
}
