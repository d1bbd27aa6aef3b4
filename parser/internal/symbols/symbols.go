// Package symbols knows the kernel's function names: which ones only report a
// bug, which work on behalf of their caller, and which dispatch work.
package symbols

import (
	"strings"
	"sync"

	"github.com/ianlancetaylor/demangle"
)

// Class says how much a function's presence in a stack tells about a bug.
type Class uint8

// The classes, as package parser documents them.
const (
	Ordinary Class = iota
	Reporting
	Allocator
	Helper
	Entry
)

// canonical returns a name without compiler suffixes and "_noprof".
func canonical(symbol string) string {
	// Big-endian powerpc puts a dot before the name of a function's code.
	if len(symbol) > 1 && symbol[0] == '.' && symbol[1] != 'L' {
		symbol = symbol[1:]
	}
	if dot := strings.IndexByte(symbol, '.'); dot > 0 {
		symbol = symbol[:dot]
	}
	return strings.TrimSuffix(symbol, "_noprof")
}

// maxMangled bounds the work on one name. The kernel's own limit is 512 bytes.
const maxMangled = 512

// Readable returns the canonical name, demangled if it is Rust's or C++'s.
func Readable(symbol string) string {
	name := canonical(symbol)
	if len(name) > maxMangled || !strings.HasPrefix(name, "_R") && !strings.HasPrefix(name, "_Z") {
		return name
	}
	return demangle.Filter(name, demangle.NoParams, demangle.MaxLength(10))
}

var familyIndex = sync.OnceValue(func() *index {
	x := new(index)
	for i := range families {
		x.add(i, families[i].names)
	}
	return x
})

func familyOf(name string) family {
	if i := familyIndex().find(name); i >= 0 {
		return families[i]
	}
	return family{titled: true}
}

// ClassOf returns the class of a function, given its [Readable] name.
func ClassOf(name string) Class { return familyOf(name).class }

// Titled reports whether a title may blame a function, given its [Readable] name.
func Titled(name string) bool { return familyOf(name).titled }

func indexOf(globs Globs) *index {
	x := new(index)
	x.add(0, globs)
	return x
}

var (
	dispatcherIndex = sync.OnceValue(func() *index { return indexOf(dispatchers) })
	timerIndex      = sync.OnceValue(func() *index { return indexOf(timerEntries) })
)

// IsTimerEntry reports whether a symbol is where a timer interrupt enters the kernel.
func IsTimerEntry(symbol string) bool { return timerIndex().find(canonical(symbol)) >= 0 }

// Dispatches reports whether a function calls into a subsystem through a pointer,
// so that its callee names the operation that was under way.
func Dispatches(name string) bool { return dispatcherIndex().find(name) >= 0 }

// syscallPrefixes are taken off in this order. An architecture's prefix goes
// after "sys_" has had its turn, so those wrappers keep it, as they do on syzbot.
var syscallPrefixes = [...]string{
	"SYSC_", "SyS_", "____sys_", "___sys_", "__sys_", "__se_", "__do_sys_", "sys_",
	"compat_SYSC_", "compat_SyS_", "ksys_",
	"__x64_", "__ia32_", "__arm64_", "__riscv_", "__s390x_", "__s390_", "__powerpc_",
}

// Spellings returns a name, then what is left of it as each prefix of a system
// call's wrappers comes off.
func Spellings(name string) []string {
	names := []string{name}
	for _, prefix := range syscallPrefixes {
		if rest, ok := strings.CutPrefix(name, prefix); ok && rest != "" {
			name = rest
			names = append(names, name)
		}
	}
	return names
}
