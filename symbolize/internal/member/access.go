package member

import (
	"slices"
	"strconv"
	"strings"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/symbolize/internal/flow"
)

// tagCheckPrefix starts the name of a check of the pointer in one register: __hwasan_check_x8_67043362.
const tagCheckPrefix = "__hwasan_check_x"

// access is what the code tells of the bad access.
type access struct {
	// views is empty if the pointer could not be followed.
	views []view
	kind  parser.AccessKind
	// size is zero if it is not known.
	size int64
	// isNarrowed is set if size is an instruction's, which may load just a part of a member.
	isNarrowed bool
	// isRange is set if a function such as memcpy made the access, with a length from its caller.
	isRange bool
	// isProbe is set if the first byte was only checked to see whether the object lives.
	isProbe bool
	// masks holds the bits that the code picks from what it loads.
	masks []uint64
	// pointer is the accessed address, if the code shows it.
	pointer pointer
}

// access finds the instruction or the call that the report is about, and follows its pointer.
func (an *analysis) access() access {
	a := access{kind: an.report.Access.Kind, size: int64(an.report.Access.Size.Value)}
	frames, above := an.stack(parser.RoleCrash)
	for i, f := range frames {
		at, ok := an.site(f)
		if ok && an.followAccess(&a, at, above, frames[i+1:]) {
			break
		}
		// A helper in assembly tells nothing, but its caller does.
		above = f.name
		if parser.ClassOf(f.name) != parser.FuncHelper {
			break
		}
	}
	return a
}

// followAccess fills in a from one frame, or reports that the frame tells nothing.
// above names the function that the frame called, and callers holds the frames below it.
func (an *analysis) followAccess(a *access, at site, above string, callers []frame) bool {
	var checked flow.Value
	switch in := at.in; {
	case in.Control == flow.Call && (an.report.Tool != parser.ToolOops || above != ""):
		return an.followCall(a, at, above, callers)
	case in.Control == flow.Trap && an.report.Tool == parser.ToolKASAN:
		checked = at.argument(in, 0) // an inline tag check
	case in.Access.Size == 0:
		return false
	default:
		var isShadow bool
		checked, isShadow = in.Access.Address.Unshadowed()
		if !isShadow {
			checked, isShadow = at.checkedConstant()
		}
		if !isShadow && an.report.Access.Meant.Known {
			return true // the instruction is a check, so it does not describe the access
		}
		if !isShadow {
			a.describe(in)
			a.pointer = pointer{at, in.Access.Address, callers}
			a.views = an.trace(at, in.Access.Address, callers)
			return true
		}
		a.kind = "" // the fault was in the check, which always reads
	}
	an.followChecked(a, at, checked, callers)
	return true
}

// followCall handles a call of a sanitizer's check, or of a helper such as memcpy.
func (an *analysis) followCall(a *access, at site, above string, callers []frame) bool {
	callee := at.callee(at.in)
	if reg, ok := checkedRegister(callee, at.code.Machine); ok {
		a.isProbe = strings.HasSuffix(callee, "kasan_check_byte")
		an.followChecked(a, at, at.in.Register(reg), callers)
		return true
	}
	arguments, isWhole := helperArguments(callee, a.kind)
	if arguments == nil {
		hidden, ok := at.tailCall(func(s site) bool { return above != "" && s.callee(s.in) == above })
		if !ok {
			return false
		}
		at, callers = hidden, append([]frame{{program: at.program, addr: at.in.Addr}}, callers...)
		if arguments, isWhole = helperArguments(above, a.kind); arguments == nil {
			return false
		}
	}
	// Only a sanitizer's report gives the start of a whole range.
	indexed := !isWhole || !an.report.Access.Size.Known
	a.pointer, a.isRange = pointer{at, at.argument(at.in, arguments[0]), callers}, true
	for _, argument := range arguments {
		a.views = append(a.views, withOffset(an.trace(at, at.argument(at.in, argument), callers), 0, indexed)...)
	}
	return true
}

// followChecked follows a pointer that was being checked, and finds the access that the check stood before.
func (an *analysis) followChecked(a *access, at site, checked flow.Value, callers []frame) {
	a.pointer = pointer{at, checked, callers}
	a.views = an.trace(at, checked, callers)
	if in := at.nextAccess(func(addr flow.Value) bool { return isSameAddress(addr, checked) }); in != nil {
		a.describe(in)
	}
}

// checkedConstant returns the address near NULL whose shadow the site reads, where both are constants.
func (s site) checkedConstant() (flow.Value, bool) {
	const genericScale, tagScale = 3, 4
	shadow := s.in.Access.Address
	if shadow.Symbol != nil || isNearNull(shadow) {
		return flow.Value{}, false
	}
	index := int64(uint32(shadow.Offset))
	in := s.nextAccess(func(addr flow.Value) bool {
		return isNearNull(addr) && (addr.Offset>>genericScale == index || addr.Offset>>tagScale == index)
	})
	if in == nil {
		return flow.Value{}, false
	}
	return in.Access.Address, true
}

func isNearNull(v flow.Value) bool { return v.Symbol == nil && uint64(v.Offset) < linux.NullLimit }

// nextAccess returns the nearest instruction from the site on whose address matches, or nil.
func (s site) nextAccess(matches func(flow.Value) bool) *flow.Instruction {
	const reach = 64 // instructions
	queue := []*flow.Instruction{s.in}
	for i := 0; i < len(queue) && i < reach; i++ {
		if in := queue[i]; in.Access.Size > 0 && matches(in.Access.Address) {
			return in
		}
		for _, next := range s.code.Successors(queue[i]) {
			if !slices.Contains(queue, next) {
				queue = append(queue, next)
			}
		}
	}
	return nil
}

// isSameAddress allows for an index that is added once for the check, and once for the access.
func isSameAddress(a, b flow.Value) bool {
	if a.Symbol == nil || b.Symbol == nil || a.Symbol.Origin != flow.Sum || b.Symbol.Origin != flow.Sum {
		return a == b
	}
	return a.Symbol.Inputs[0].Plus(a.Offset) == b.Symbol.Inputs[0].Plus(b.Offset)
}

// describe fills in what the report left open, from the instruction that makes the access.
func (a *access) describe(in *flow.Instruction) {
	if a.size == 0 {
		a.size, a.isNarrowed = in.Access.Size, true
	}
	if a.kind == "" {
		a.kind = parser.AccessRead
		if in.Access.IsStore {
			a.kind = parser.AccessWrite
		}
	}
	if in.Access.Loaded != nil && in.Access.Size == a.size {
		a.masks = in.Access.Loaded.Masks
	}
}

// checkedRegister returns the register that a sanitizer's hook takes its pointer in.
func checkedRegister(callee string, machine *flow.Machine) (flow.Register, bool) {
	if rest, ok := strings.CutPrefix(callee, tagCheckPrefix); ok {
		digits, _, _ := strings.Cut(rest, "_")
		number, err := strconv.ParseUint(digits, 10, 5)
		return flow.Register(number), err == nil
	}
	isHook := hasAnyPrefix(strings.TrimLeft(callee, "_"),
		"asan_load", "asan_store", "asan_report_", "hwasan_load", "hwasan_store", "kasan_check_", "kasan_report",
		"tsan_read", "tsan_write", "tsan_volatile_", "tsan_unaligned_", "tsan_atomic", "kcsan_check_access")
	return machine.Arguments[0], isHook
}

// helperArguments returns the arguments through which a memory or string function may have
// made an access of that kind, and whether a sanitizer checks its whole range at once.
func helperArguments(callee string, kind parser.AccessKind) (arguments []int, isWhole bool) {
	name := parser.CanonicalName(callee)
	for _, prefix := range [...]string{"__asan_", "__hwasan_", "__tsan_", "__pi_", "__", "_", "sized_", "arch_"} {
		name = strings.TrimPrefix(name, prefix)
	}
	isWhole = hasAnyPrefix(name, "memcpy", "memmove", "memset", "copy_")
	switch {
	case hasAnyPrefix(name, "memcpy", "memmove", "strcpy", "strncpy", "strscpy", "strlcpy"),
		hasAnyPrefix(name, "copy_to_user", "copy_from_user"):
		switch kind {
		case parser.AccessRead:
			return []int{1}, isWhole
		case parser.AccessWrite:
			return []int{0}, isWhole
		}
	case hasAnyPrefix(name, "memset", "memchr", "memscan", "strlen", "strnlen", "strchr", "strrchr", "strnchr"):
		return []int{0}, isWhole
	case hasAnyPrefix(name, "memcmp", "bcmp", "strcmp", "strncmp"):
		return []int{0, 1}, false
	}
	return nil, false
}

func hasAnyPrefix(name string, prefixes ...string) bool {
	return slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(name, prefix) })
}
