// Package emulate is an AArch64 machine: one CPU, paged memory with
// permissions and memory tags, and an ELF loader.
//
// It interprets the integer instruction set, which is all that code built with
// -mgeneral-regs-only uses. It has no exception vectors and no devices. Where
// hardware would trap, [Machine.Run] returns a [Stop] and its caller plays the
// kernel. Guest code reaches Go through [Machine.Bind].
//
// A Machine is deterministic, and not safe for concurrent use.
package emulate
