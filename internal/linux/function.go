package linux

import "sync"

// Func is a kernel function, with as much as is known of where it comes from.
type Func struct {
	// Name is the symbol as a log prints it.
	Name string
	// File is the source file that defines it, and Module the module that holds it. Either may be empty.
	File, Module string
}

// Class says how much a function's presence in a stack tells about a bug.
type Class uint8

// The classes of functions.
const (
	// Ordinary is any function that may be to blame.
	Ordinary Class = iota
	// Reporting detects or prints the report: dump_stack, kasan_report, die.
	Reporting
	// Allocator allocates or frees for its caller: kmalloc, kfree, kstrdup.
	Allocator
	// Helper works on what its caller hands it: memcpy, spin_lock, list_del.
	Helper
	// Entry starts every stack of its context: do_syscall_64, kthread, process_one_work.
	Entry
)

// Class returns what the function is there for. Its file decides where that is
// known, and else its module. Its name is the fallback.
func (f Func) Class() Class { return f.family().class }

// MayBeInTitle reports whether a title may blame the function. That differs from
// being [Ordinary] where syzbot, whose titles ksplat keeps, sees it otherwise.
func (f Func) MayBeInTitle() bool { return f.family().inTitles }

// ownCode is the family of every function that the tables do not know.
var ownCode = family{class: Ordinary, inTitles: true}

// helperByFile is the family of the helpers that only their file gives away. Titles do not depend on files.
var helperByFile = family{class: Helper, inTitles: true}

var familyIndex = sync.OnceValue(func() patternIndex {
	lists := make([]Patterns, len(families))
	for i := range families {
		lists[i] = families[i].names
	}
	return newPatternIndex(lists...)
})

func (f Func) family() *family {
	named := familyNamed(f.Name, false)
	switch {
	case named == &ownCode && f.File != "" && isHelperFile(SourcePath(f.File)):
		return &helperByFile
	case named == &ownCode, named.anywhere:
		return named
	case isSourceFile(f.File) && !isCoreFile(SourcePath(f.File)):
		// A driver's or a file system's own function, whatever it is called.
		return &ownCode
	case f.Module != "" && !isCoreModule(f.Module):
		// A module has its own copies of the headers' helpers, such as
		// set_bit.constprop.0, but acme_set_bit is none of them.
		return familyNamed(f.Name, true)
	}
	return named
}

func familyNamed(symbol string, leadingOnly bool) *family {
	q := whichFamily
	if leadingOnly {
		q = whichFamilyByFirstWord
	}
	find := func() uint8 { return uint8(familyIndex().find(CanonicalName(symbol), leadingOnly) + 1) }
	if number := remembered(q, symbol, find); number > 0 {
		return &families[number-1]
	}
	return &ownCode
}
