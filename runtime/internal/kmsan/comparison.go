package kmsan

import (
	"encoding/hex"
	"fmt"

	"github.com/ksplat/ksplat/emulate"
	"github.com/ksplat/ksplat/runtime/internal/kernel"
	"github.com/ksplat/ksplat/runtime/internal/kmsan/internal/metadata"
)

const (
	// maxCases is more than any switch has; a wild table may claim more.
	maxCases = 1 << 16
	// maxOperandBytes is how much of a compared string or buffer a trace shows.
	maxOperandBytes = 64
	// pointerReach is how far past an argument user memory is still put down to it.
	pointerReach = 64 << 10
)

// defineComparisons adds the functions that Clang's coverage pass calls. It runs
// before KMSAN's, so their arguments come with shadow like any others.
func (r *Runtime) defineComparisons() {
	r.defineLeaf("__sanitizer_cov_trace_pc", func(*emulate.Machine) bool { return true })
	r.defineLeaf("__sanitizer_cov_trace_switch", r.switched)
	for _, size := range [...]uint64{1, 2, 4, 8} {
		for kind, constant := range map[string]bool{"cmp": false, "const_cmp": true} {
			r.defineLeaf(fmt.Sprint("__sanitizer_cov_trace_", kind, size), func(m *emulate.Machine) bool {
				r.compared(m, size, constant, "")
				return true
			})
		}
	}
	r.defineLeaf(comparisonHook, func(m *emulate.Machine) bool {
		size, constant, operator := uint8(m.X[2]), uint8(m.X[2]>>8), uint8(m.X[2]>>16)
		r.compared(m, uint64(min(size, 8)), constant != 0, operators[int(operator)%len(operators)])
		return true
	})
	if r.config.Trace == nil {
		return
	}
	for _, f := range [...]bufferComparison{
		{name: "memcmp", bounded: true}, {name: "bcmp", bounded: true},
		{name: "strncmp", bounded: true, text: true}, {name: "strncasecmp", bounded: true, text: true},
		{name: "strcmp", text: true}, {name: "strcasecmp", text: true}, {name: "sysfs_streq", text: true},
	} {
		r.k.Wrap(f.name, func(run kernel.Func) kernel.Func {
			return func(a kernel.Args) uint64 {
				r.comparedBuffers(f, a)
				return run(a)
			}
		})
	}
}

func lowBytes(n, size uint64) uint64 { return n & (1<<(8*size) - 1) }

// reaches reports whether a parameter is to be traced.
func (r *Runtime) reaches(index int, size uint64) bool {
	v := r.current.param(index)
	return r.config.Trace != nil && lowBytes(v.shadow, size) != 0 && isUntrusted(v.origin)
}

func (r *Runtime) operand(index int, size uint64) operand {
	o := operand{Value: hexNumber(lowBytes(r.k.M.X[index], size))}
	if v := r.current.param(index); r.reaches(index, size) {
		o.Mask, o.From = hexNumber(lowBytes(v.shadow, size)), r.inputOf(v.origin)
	}
	return o
}

func (r *Runtime) compared(m *emulate.Machine, size uint64, constant bool, operator string) {
	if r.reaches(0, size) || r.reaches(1, size) {
		operands := []operand{r.operand(0, size), r.operand(1, size)}
		operands[0].Const = constant
		r.trace(m.X[emulate.LR], comparison{Kind: "cmp", Operator: operator, Size: size, Operands: operands})
	}
}

// switched is given a value and a table: the count of cases, their width in bits, and the cases.
func (r *Runtime) switched(m *emulate.Machine) bool {
	if !r.reaches(0, 8) {
		return true
	}
	entry := func(i uint64) uint64 {
		n, _ := m.Load(m.X[1]+8*i, 8) // zero, if a guest has made the table up
		return n
	}
	c := comparison{Kind: "switch", Size: min((entry(1)+7)/8, 8)}
	c.Operands = []operand{r.operand(0, c.Size)}
	for i := range min(entry(0), maxCases) {
		c.Cases = append(c.Cases, hexNumber(entry(2+i)))
	}
	r.trace(m.X[emulate.LR], c)
	return true
}

// bufferComparison is one of the kernel's functions that compare two buffers.
type bufferComparison struct {
	name    string
	bounded bool // by its third argument
	text    bool // each ends at a NUL
}

func (r *Runtime) comparedBuffers(f bufferComparison, a kernel.Args) {
	limit := uint64(maxOperandBytes)
	if f.bounded {
		limit = min(limit, a[2])
	}
	c := comparison{Kind: "bytes", Operands: make([]operand, 2)}
	for i := range c.Operands {
		data := make([]byte, limit)
		if f.text {
			data = []byte(r.k.PeekString(a[i], int(limit)) + "\x00")
			data = data[:min(uint64(len(data)), limit)]
		} else if r.k.M.Read(a[i], data) != nil {
			return // the function itself will fault, if it gets that far
		}
		c.Size, c.Operands[i].Bytes = max(c.Size, uint64(len(data))), hex.EncodeToString(data)
		if run, ok := r.firstUntrusted(a[i], uint64(len(data))); ok {
			c.Operands[i].From = r.inputOf(r.byteOrigin(a[i]+run.First, run.Origin))
		}
	}
	if c.Operands[0].From != nil || c.Operands[1].From != nil {
		r.trace(r.k.Caller(), c)
	}
}

// inputOf says which argument a value is, or where in user memory it was.
func (r *Runtime) inputOf(origin metadata.Origin) *input {
	src, index := r.sourceOf(origin)
	if src == nil || !src.traced {
		return nil
	}
	in := &input{}
	if src.call != nil {
		in.Syscall, in.Call = src.call.Name, src.call.Serial
	}
	if src.argument != noArgument {
		in.Arg = new(src.argument)
		return in
	}
	addr := max(src.addressOf(index), src.user)
	in.Addr = hexNumber(addr)
	if src.call == nil {
		return in
	}
	// The file operations that are given a pointer have it second or third.
	nearest := uint64(pointerReach)
	for _, i := range [...]int{1, 2} {
		if past := src.user - src.call.Args[i]; past < nearest {
			nearest, in.Arg, in.Offset = past, new(i), new(addr-src.call.Args[i])
		}
	}
	return in
}
