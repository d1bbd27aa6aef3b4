package kinds

import (
	"bytes"

	"github.com/ksplat/ksplat/parser/internal/ascii"
	"github.com/ksplat/ksplat/parser/internal/assemble"
	"github.com/ksplat/ksplat/parser/internal/blame"
	"github.com/ksplat/ksplat/parser/splat"
)

const titleSError = "SError Interrupt{in}"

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
				{"CPU %d: Machine Check Exception", "CPU 0: Machine Check Exception: 4 Bank 0: b200000000000800"},
			},
			Bug: "machine-check", Title: "machine check", Alts: []string{"machine check{in}"},
			Blame:  blame.Rule{Candidates: blame.Site, Delayed: true},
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
			Bug: "serror", Title: titleSError, Arch: splat.ArchARM64, End: assemble.AtMarker,
			Traits: assemble.Stackless | assemble.Provisional | assemble.Fatal, Then: []assemble.Step{stepPanic},
		},
		{
			Header: "unchecked MSR access error: %w %w %w",
			Sample: "unchecked MSR access error: RDMSR from 0x123 at rIP: 0xffffffff81067a14 (native_read_msr+0x4/0x40)",
			Bug:    "msr-fault", Title: "unchecked MSR access error: $1{in}", Read: readMessage,
			Blame:  blame.Rule{Skip: "*_msr* *rdmsr* *wrmsr* *rdmsrl* *wrmsrl* *rdmsrq* *wrmsrq* ex_handler_*"},
			Traits: assemble.Notice | assemble.Stackless,
		},
	},
	Take: takeHardwareError,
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
