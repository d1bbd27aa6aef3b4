package kasan

import (
	"github.com/ksplat/ksplat/emulate"
	"github.com/ksplat/ksplat/runtime/internal/kernel"
	"github.com/ksplat/ksplat/runtime/internal/mm"
)

// What an inline check says of an access, in a register or in its brk instruction.
const (
	infoSizeLog = 0x0f
	infoWrite   = 0x10
	infoRecover = 0x20
	breakBase   = 0x900
)

// softwareTags is the mode with a tag in each pointer, and in a shadow byte for every sixteen.
type softwareTags struct {
	tagging
	shadow
}

// InstallSoftwareTags adds software tag-based KASAN to a kernel.
func InstallSoftwareTags(k *kernel.Kernel, memory *mm.Manager, options Options) {
	t := &softwareTags{tagging: newTagging(k, memory, options, 0)}
	t.shadow = shadow{t.sanitizer, TagShadowOffset, 4}
	t.mode, k.Sanitizer, memory.Sanitizer = t, t, t
	t.cover(tagInvalid, tagMatchAll, tagInvalid)
	k.DeclareFrames("__hwasan_tag_mismatch", "kasan_tag_mismatch", "brk_handler", "kasan_handler")
	t.defineIntrinsics("__hwasan_", t.isBad)
	for _, name := range [...]string{"memcpy", "memmove", "memset"} {
		k.Alias("__hwasan_"+name, "__asan_"+name)
	}
	for _, write := range [...]bool{false, true} {
		for _, size := range accessSizes {
			k.Define(accessName("__hwasan_%s%d_noabort", write, size), func(a kernel.Args) uint64 {
				return kernel.Bool(t.check(t.isBad, kernel.Access{Ptr: a[0], Size: size, Write: write}, k.Caller(),
					"kasan_check_range"))
			})
		}
	}
	k.DefineVoid("__hwasan_tag_memory", func(a kernel.Args) { t.setState(t.untag(a[0]), a[2], uint8(a[1])) })
	k.Define("__hwasan_generate_tag", func(kernel.Args) uint64 { return uint64(kernel.Tag(t.tag(0))) })
	k.Define("__hwasan_tag_mismatch", t.mismatch)
}

func (t *softwareTags) isBad(a kernel.Access) bool {
	if kernel.Tag(a.Ptr) == tagMatchAll {
		return false
	}
	if !t.hasMetadata(a.Ptr) {
		return true
	}
	_, found := t.firstOther(t.untag(a.Ptr), a.Size, kernel.Tag(a.Ptr))
	return found
}

// Check implements [kernel.Sanitizer]. A scalar access is checked as inline
// code would: by its first byte, and with an oops where there is no shadow.
func (t *softwareTags) Check(a kernel.Access) bool {
	if a.Form != kernel.Scalar {
		return t.checkForKernel(t.isBad, a)
	}
	if tag := kernel.Tag(a.Ptr); tag == tagMatchAll || tag == t.state(kernel.Untag(a.Ptr)) {
		return true
	}
	return !t.reportAccess(a, t.k.PC(), "__hwasan_tag_mismatch", "kasan_tag_mismatch")
}

// Readable implements [kernel.Sanitizer].
func (t *softwareTags) Readable(ptr, size uint64) bool {
	return !t.isBad(kernel.Access{Ptr: ptr, Size: size})
}

// ExplainFault implements [kernel.Sanitizer].
func (t *softwareTags) ExplainFault(addr uint64) { t.explainFault(addr) }

func describedAccess(ptr, info uint64) kernel.Access {
	return kernel.Access{Ptr: ptr, Size: 1 << (info & infoSizeLog), Write: info&infoWrite != 0}
}

// mismatch is where the compiler's out-of-line check jumps, having pushed a
// frame with x0 and x1 in it. It must return with every register as it was.
func (t *softwareTags) mismatch(a kernel.Args) uint64 {
	const frameSize = 256
	k := t.k
	t.reportAccess(describedAccess(a[0], a[1]), k.Caller(), "kasan_tag_mismatch")
	frame := k.M.SP
	k.M.SP += frameSize
	k.M.X[1] = k.Peek(frame+8, 8)
	return k.Peek(frame, 8)
}

// Trap implements [kernel.Sanitizer] for checks that are wholly inline and end in brk.
func (t *softwareTags) Trap(stop emulate.Stop) bool {
	if stop.Reason != emulate.StopBreak || stop.Imm&^0xff != breakBase {
		return false
	}
	t.reportAccess(describedAccess(t.k.M.X[0], uint64(stop.Imm)), stop.PC, "brk_handler", "kasan_handler")
	if stop.Imm&infoRecover == 0 {
		return false
	}
	t.k.M.PC += 4
	return true
}

func (t *softwareTags) investigate(r *report) {
	r.state = t.peek
	r.describeFrame = func(uint64) {}
	if r.bug == "" {
		r.firstBad = t.firstBad(r.firstBad, r.Size, kernel.Tag(r.Ptr))
	}
	t.recall(r)
}
