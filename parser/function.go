package parser

import "github.com/ksplat/ksplat/internal/linux"

// CanonicalName returns a function's name as its source has it: without the
// suffixes that compilers add, such as ".isra.0" and ".cold", or "_noprof", and
// demangled if it is Rust's.
func CanonicalName(symbol string) string { return linux.CanonicalName(symbol) }

// ClassOf returns the class of a function, given its name as a log prints it.
// A frame's own Class method knows more.
func ClassOf(symbol string) FuncClass { return FuncClass(linux.Func{Name: symbol}.Class()) }
