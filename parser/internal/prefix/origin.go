package prefix

import (
	"bytes"

	"github.com/ksplat/ksplat/parser/internal/ascii"
)

// kernelMessages is how messages start that most afterKernelPrefix print and nothing else does. They are all that tells
// a kernel's log if it has no timestamps.
var kernelMessages = []string{
	"Booting Linux on ", "Kernel command line: ", "Command line: ", "BIOS-e820: ", "Freeing unused kernel ",
	"NET: Registered ", "clocksource: ", "smp: Br", "smpboot: ", "rcu: ", "printk: ", "random: crng ", "ACPI: ",
	"pci 0000:", "usbcore: ", "EXT4-fs (", "XFS (", "BTRFS info ", "audit: type=", "IPv6: ADDRCONF", "Run /",
	"Hardware name: ", "Modules linked in:", "Call Trace:", "Call trace:", "Kernel panic - ", "reboot: ", "sysrq: ",
	"KTAP version ",
}

// FromKernel reports whether a line shows that its log is a kernel's.
func FromKernel(line []byte, p *Prefix) bool {
	if p.Foreign {
		return false
	}
	// Other programs count seconds in brackets too, but not to six places.
	before := line[:p.End]
	hasUptime := p.HasUptime && (findUptime(before, 0) >= 0 || bytes.IndexByte(before, '[') < 0)
	if hasUptime || p.hasTag || p.HasLevel || p.Caller.Kind != 0 {
		return true
	}
	_, known := ascii.HasAny(line, p.End, kernelMessages...)
	return known || hasNumbered(line, p.End, "Linux version ", ".") || hasNumbered(line, p.End, "usb ", "-") ||
		hasNumbered(line, p.End, "CPU: ", " ")
}

// IndexKernel returns the position of the first kernel timestamp or tag in many lines, or len(text).
func IndexKernel(text []byte) int {
	if at := findUptime(text, 0); at >= 0 {
		text = text[:at]
	}
	return indexKernelTag(text)
}

func indexKernelTag(text []byte) int {
	for at := 0; ; at++ {
		n := bytes.Index(text[at:], []byte("kernel: "))
		if n < 0 {
			return len(text)
		}
		if at += n; !ascii.IsLetter(ascii.At(text, at-1)) { // not "crashkernel: "
			return at
		}
	}
}
