package blame

import (
	"slices"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser/splat"
)

// Callers returns the functions of a stack, without inlined calls and the unwinder's guesses.
// Their names are canonical. The stack may be nil.
func Callers(stack *splat.Stack) []linux.Func {
	if stack == nil {
		return nil
	}
	return AppendCallers(make([]linux.Func, 0, len(stack.Frames)), stack.Frames...)
}

// AppendCallers appends the functions of frames, as [Callers] returns them.
func AppendCallers(funcs []linux.Func, frames ...splat.Frame) []linux.Func {
	for i := range frames {
		if frame := &frames[i]; realSymbol(frame) != "" {
			funcs = append(funcs, linux.Func{Name: linux.CanonicalName(frame.Func), File: frame.File, Module: frame.Module})
		}
	}
	return funcs
}

// realSymbol returns a frame's function, or "" for an inlined call or a guess.
func realSymbol(frame *splat.Frame) string {
	if frame.Inline || frame.Unreliable {
		return ""
	}
	return frame.Func
}

func indexOf(funcs []linux.Func, name string) int {
	return slices.IndexFunc(funcs, func(f linux.Func) bool { return f.Name == name })
}

// CrashStackOnly is the crash stack, whatever function the header names.
func CrashStackOnly(report *splat.Report) []linux.Func { return Callers(report.Stack(splat.RoleCrash)) }

// crashStack starts with the header's function, and goes on with its callers in the crash stack.
func crashStack(buffer []linux.Func, report *splat.Report) []linux.Func {
	funcs, site := buffer, realSymbol(&report.Site)
	if crash := report.Stack(splat.RoleCrash); crash != nil {
		funcs = AppendCallers(buffer, crash.Frames...)
	}
	if site == "" {
		return funcs
	}
	if i := indexOf(funcs, linux.CanonicalName(site)); i >= 0 {
		return funcs[i:]
	}
	return append(Site(report), funcs...)
}

// CrashStackOrSite falls back on the header's function where there is no stack.
func CrashStackOrSite(report *splat.Report) []linux.Func {
	return append(CrashStackOnly(report), Site(report)...)
}

// Site is the header's function alone.
func Site(report *splat.Report) []linux.Func { return AppendCallers(nil, report.Site) }

// Nobody is no function at all.
func Nobody(*splat.Report) []linux.Func { return nil }

// AllocStack is the stack that allocated the object.
func AllocStack(report *splat.Report) []linux.Func { return Callers(report.Stack(splat.RoleAlloc)) }

// OriginStack is the stack that made an uninitialized value.
func OriginStack(report *splat.Report) []linux.Func { return Callers(report.Stack(splat.RoleOrigin)) }

// PageOwner prefers whoever allocated a bad page to whoever came across it.
func PageOwner(report *splat.Report) []linux.Func {
	return append(Callers(report.Stack(splat.RolePageAlloc)), CrashStackOnly(report)...)
}

// CanaryOwner is the function whose stack canary was overwritten.
func CanaryOwner(report *splat.Report) []linux.Func {
	return append(Site(report), withoutHelpers(CrashStackOnly(report), "")...)
}

// OverflowStack is the crash stack without the calls of panic that never return. Their
// return addresses are the first byte of whatever function comes next in the image.
func OverflowStack(report *splat.Report) []linux.Func {
	stack := report.Stack(splat.RoleCrash)
	if stack == nil {
		return nil
	}
	var funcs []linux.Func
	top := slices.IndexFunc(stack.Frames, func(f splat.Frame) bool { return !f.Inline })
	for i, frame := range stack.Frames {
		if i <= top || frame.Offset != splat.Some[uint64](0) {
			funcs = AppendCallers(funcs, frame)
		}
	}
	return funcs
}

// Lockers returns the functions that took the report's first locks.
func Lockers(report *splat.Report, count int) []linux.Func {
	var funcs []linux.Func
	for _, lock := range report.Locks[:min(count, len(report.Locks))] {
		funcs = AppendCallers(funcs, lock.At)
	}
	return funcs
}

// AllLockers are the functions that took the locks that a report lists.
func AllLockers(report *splat.Report) []linux.Func { return Lockers(report, len(report.Locks)) }

// FirstLocker is the function that took the report's first lock, and then the crash stack.
func FirstLocker(report *splat.Report) []linux.Func {
	return append(Lockers(report, 1), CrashStackOnly(report)...)
}

// LockCycle is the two ends of a cycle of locks, and then its first link.
func LockCycle(report *splat.Report) []linux.Func {
	return slices.Concat(Lockers(report, 2), Callers(report.Stack(splat.RoleLock)), CrashStackOnly(report))
}

// InterruptLocker starts with the stack that took the lock in an interrupt.
func InterruptLocker(report *splat.Report) []linux.Func {
	return append(Callers(report.Stack(splat.RoleLock)), FirstLocker(report)...)
}
