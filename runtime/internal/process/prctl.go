package process

import (
	"bytes"

	"github.com/ksplat/ksplat/emulate"
	"github.com/ksplat/ksplat/runtime/internal/kernel"
)

// From linux/prctl.h. The last three are ksplat's, far from any number that
// Linux will reach: "UACC", "TAGB" and "TAGF".
const (
	prSetName, prGetName       = 15, 16
	prSetTagControl            = 55
	prGetTagControl            = 56
	prSetUaccessDescriptorSlot = 0x55414343
	prGetTagBits               = 0x54414742
	prGetTagFaultBits          = 0x54414746

	tagsEnabled       = 1 << 0
	tagCheckSync      = 1 << 1
	tagCheckAsync     = 1 << 2
	includedTagsShift = 3
	memoryTagControls = tagCheckSync | tagCheckAsync | 0xffff<<includedTagsShift

	nameSize = 16
)

func (t *thread) prctl(a args) result {
	option, tagging := uint32(a[0]), t.user.Tagging
	switch option {
	case prSetName:
		name, ok := t.user.ReadString(a[1], nameSize-1)
		if !ok {
			return errFault
		}
		t.k.Rename(t.task, string(bytes.TrimSuffix(name, []byte{0})))
		return 0
	case prGetName:
		var name [nameSize]byte
		copy(name[:], t.task.Name)
		return put(t, a[1], name)
	}
	if a[2]|a[3]|a[4] != 0 {
		return errInvalid
	}
	switch {
	case option == prSetUaccessDescriptorSlot:
		t.DescriptorSlot = a[1]
		return 0
	case option == prSetTagControl:
		return t.setTagControl(a[1])
	case a[1] != 0: // the rest take no argument
	case option == prGetTagControl:
		return result(t.tagControl | tagsEnabled*kernel.Bool(tagging.IgnoredBits() > 0))
	case option == prGetTagBits:
		return result(tagging.IgnoredBits())
	case option == prGetTagFaultBits:
		return result(tagging.KeptBits())
	}
	return errInvalid
}

// setTagControl lets a program ask for the ABI as it would on Linux, though
// only the boot option turns that on or off.
func (t *thread) setTagControl(control uint64) result {
	tagging := t.user.Tagging
	allowed := tagsEnabled*kernel.Bool(tagging.IgnoredBits() > 0) | memoryTagControls*kernel.Bool(tagging.MemoryTags)
	if control&^allowed != 0 {
		return errInvalid
	}
	t.tagControl, t.TagCheck = control&memoryTagControls, emulate.TagCheckOff
	switch {
	case control&tagCheckAsync != 0: // offered both, Linux prefers this
		t.TagCheck = emulate.TagCheckAsync
	case control&tagCheckSync != 0:
		t.TagCheck = emulate.TagCheckSync
	}
	return 0
}

// excludedTags returns the tags that the thread's IRG instructions must not draw.
func (t *thread) excludedTags() uint16 { return ^uint16(t.tagControl >> includedTagsShift) }
