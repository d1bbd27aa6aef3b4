package emulate

// TagCheck says what happens when a pointer's tag is not the memory's.
type TagCheck uint8

// The ways to check tags.
const (
	TagCheckOff        TagCheck = iota
	TagCheckSync                // the access faults
	TagCheckAsync               // the access happens, and sets Registers.AsyncTagFault
	TagCheckAsymmetric          // reads are checked synchronously, writes asynchronously
)

// A pointer carries its tag in bits 56 to 59.
const tagShift = 56

func tagOf(ptr uint64) uint8 { return uint8(ptr >> tagShift & 15) }

func withTag(ptr uint64, tag uint8) uint64 { return ptr&^(15<<tagShift) | uint64(tag)<<tagShift }

// Tag returns the tag of the granule that ptr points into, or false if that is
// not readable, tagged memory.
func (m *Machine) Tag(ptr uint64) (tag uint8, ok bool) {
	to, kind := m.translate(ptr, Read, asHost)
	if kind != 0 || to.perm&PermTagged == 0 {
		return 0, false
	}
	return to.tag(ptr), true
}

// SetTags gives the low four bits of tag to every granule that a range touches.
// Like STG, it does nothing to untagged memory. Its error is a [*Fault].
func (m *Machine) SetTags(ptr, size uint64, tag uint8) error {
	for done := uint64(0); done < size; done += inPage(ptr+done, size-done) {
		to, kind := m.translate(ptr+done, Write, asHost)
		if kind != 0 {
			return newFault(kind, Write, ptr+done, size)
		}
		to.setTags(ptr+done, inPage(ptr+done, size-done), tag&15)
	}
	return nil
}

// CheckTags makes the checks that the CPU would make before an access to a
// range, for a host function that accesses it on the guest's behalf. Its error
// is a [*Fault], of any kind.
func (m *Machine) CheckTags(ptr, size uint64, access Access) error {
	for done := uint64(0); done < size; {
		to, kind := m.translate(ptr+done, access, asHost)
		if kind == 0 {
			var good uint64
			good, kind = m.checkTags(to, ptr+done, inPage(ptr+done, size-done), access)
			done += good
		}
		if kind != 0 {
			return newFault(kind, access, ptr+done, size)
		}
	}
	return nil
}

// checkTags checks a range within one page, and returns how many of its bytes
// come before a fault.
func (m *Machine) checkTags(to target, ptr, size uint64, access Access) (uint64, FaultKind) {
	space, tag := to.space, tagOf(ptr)
	if to.perm&PermTagged == 0 || space.TagCheck == TagCheckOff || m.TCO ||
		(space.MatchAll && uint64(tag) == 15*bit(space.upper)) {
		return size, 0
	}
	offset := ptr % PageSize
	for at := offset; at < offset+size; at = at&^(GranuleSize-1) + GranuleSize {
		if to.page.tags[at/GranuleSize] == tag {
			continue
		}
		if space.TagCheck == TagCheckSync || (space.TagCheck == TagCheckAsymmetric && access == Read) {
			return at - offset, FaultTag
		}
		m.AsyncTagFault = true
		break
	}
	return size, 0
}

// tag reads as zero from untagged memory.
func (to target) tag(ptr uint64) uint8 {
	if to.perm&PermTagged == 0 {
		return 0
	}
	return to.page.tags[ptr%PageSize/GranuleSize] & 15
}

func (to target) setTags(ptr, size uint64, tag uint8) {
	if to.perm&PermTagged == 0 {
		return
	}
	offset := ptr % PageSize
	for i := offset / GranuleSize; i <= (offset+size-1)/GranuleSize; i++ {
		to.page.tags[i] = tag
	}
}

// nextTag steps on from a tag by n of the tags that are not excluded.
func nextTag(tag uint8, n int, excluded uint16) uint8 {
	if excluded == 0xffff {
		return 0
	}
	for n > 0 || excluded>>tag&1 != 0 {
		tag = (tag + 1) % 16
		if excluded>>tag&1 == 0 {
			n--
		}
	}
	return tag
}

// randomTag draws evenly from the tags that are not excluded.
func (m *Machine) randomTag(excluded uint16) uint8 {
	if excluded == 0xffff {
		return 0
	}
	for {
		if tag := uint8(m.random.Uint64() % 16); excluded>>tag&1 == 0 {
			return tag
		}
	}
}
