// Package frames walks symbolized stacks by the frames that the kernel printed.
package frames

import (
	"iter"

	"github.com/ksplat/ksplat/parser"
)

// Printed yields the real calls of a stack, innermost first, each with the calls
// that were inlined into it.
func Printed(stack []parser.Frame) iter.Seq2[*parser.Frame, []parser.Frame] {
	return func(yield func(*parser.Frame, []parser.Frame) bool) {
		first := 0
		for i := range stack {
			if stack[i].Inline {
				continue
			}
			if !yield(&stack[i], stack[first:i:i]) {
				return
			}
			first = i + 1
		}
	}
}
