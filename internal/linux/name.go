package linux

import (
	"slices"
	"strings"

	"github.com/ianlancetaylor/demangle"
)

// CanonicalName returns a function's name as its source has it: demangled, and without
// "_noprof" or the suffixes that compilers add, such as ".isra.0" and ".cold".
func CanonicalName(symbol string) string {
	// Big-endian powerpc puts a dot before the name of a function's code. ".L" starts a local label.
	if len(symbol) > 1 && symbol[0] == '.' && symbol[1] != 'L' {
		symbol = symbol[1:]
	}
	if dot := strings.IndexByte(symbol, '.'); dot > 0 {
		symbol = symbol[:dot]
	}
	return Demangle(strings.TrimSuffix(symbol, "_noprof"))
}

// Demangle returns a Rust or C++ name as its source spells it, and any other name unchanged.
func Demangle(name string) string {
	// These bound the work on one name. The kernel's own limit on a symbol is 512 bytes.
	const maxMangled, maxDemangledLog2 = 4096, 12
	isMangled := strings.HasPrefix(name, "_R") || strings.HasPrefix(name, "_Z")
	if !isMangled || len(name) > maxMangled {
		return name
	}
	return demangle.Filter(name, demangle.NoParams, demangle.NoClones, demangle.MaxLength(maxDemangledLog2))
}

// syscallPrefixes are taken off in this order. An architecture's prefix comes
// after "sys_", so its wrappers keep "sys_", as they do on syzbot.
var syscallPrefixes = [...]string{
	"SYSC_", "SyS_", "____sys_", "___sys_", "__sys_", "__se_", "__do_sys_", "sys_",
	"compat_SYSC_", "compat_SyS_", "ksys_",
	"__x64_", "__ia32_", "__arm64_", "__riscv_", "__s390x_", "__s390_", "__powerpc_",
}

// Spellings returns a name, then what is left of it as each prefix of a system
// call's wrappers comes off: __se_sys_mremap, sys_mremap, mremap.
func Spellings(name string) []string {
	names := []string{name}
	for _, prefix := range syscallPrefixes {
		if len(name) > len(prefix) && name[0] == prefix[0] && strings.HasPrefix(name, prefix) {
			name = name[len(prefix):]
			names = append(names, name)
		}
	}
	return names
}

// SyscallBody returns the name of the function that holds a system call's code, such as __do_sys_read,
// for any of its wrappers, such as __se_sys_read and __x64_sys_read. Other names come back unchanged.
func SyscallBody(name string) string {
	wrapper, call, ok := strings.Cut(name, "sys_")
	if ok && slices.Contains(syscallPrefixes[:], wrapper) {
		return "__do_sys_" + call
	}
	return name
}
