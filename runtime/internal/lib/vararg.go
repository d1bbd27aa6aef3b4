package lib

import "github.com/ksplat/ksplat/runtime/internal/kernel"

// varargs yields a function's unnamed arguments in turn.
type varargs func() uint64

// following returns the arguments after a[last]: the other registers, then the stack.
func (l *Library) following(a kernel.Args, last int) varargs {
	stack := l.k.M.SP - 8
	return func() uint64 {
		last++
		if l.k.Sanitizer.UsedArgument(last); last < len(a) {
			return a[last]
		}
		stack += 8
		return l.k.Peek(stack, 8)
	}
}

// listed returns the arguments of a va_list, which AArch64 passes by reference.
func (l *Library) listed(list uint64) varargs {
	k := l.k
	stack, saved, offset := k.Peek(list, 8)-8, k.Peek(list+8, 8), int64(int32(k.Peek(list+24, 4)))-8
	return func() uint64 {
		offset += 8
		slot := saved + uint64(offset)
		if offset >= 0 {
			stack += 8
			slot = stack
		}
		k.Sanitizer.Used(slot, 4) // each is at least an int
		return k.Peek(slot, 8)
	}
}
