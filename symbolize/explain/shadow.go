package explain

import (
	"fmt"
	"slices"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/symbolize/explain/internal/doc"
)

const accessible = "accessible"

// shadowRun is a run of memory that the shadow says one thing about.
type shadowRun struct {
	start, end uint64
	meaning    string
	// isCut is set if it reaches the edge of what the report shows.
	isCut bool
}

func (r shadowRun) holds(addr uint64) bool { return r.start <= addr && addr < r.end }

// shadowRuns turns the shadow rows into words.
func (s *subject) shadowRuns() []shadowRun {
	var all []shadowRun
	add := func(start, size uint64, meaning string) {
		if last := len(all) - 1; last >= 0 && all[last].end == start && all[last].meaning == meaning {
			all[last].end += size
		} else {
			all = append(all, shadowRun{start: start, end: start + size, meaning: meaning})
		}
	}
	granule := uint64(s.Shadow.Granule)
	for _, row := range s.Shadow.Rows {
		for i, value := range row.Bytes {
			switch start := uint64(row.Addr) + uint64(i)*granule; {
			case granule != linux.GenericGranule:
				add(start, granule, s.tagMeaning(value))
			case value > 0 && value < linux.GenericGranule:
				// The rest of a partly used granule belongs with what follows.
				add(start, uint64(value), accessible)
				add(start+uint64(value), granule-uint64(value), s.afterPartial(start+granule))
			default:
				add(start, granule, s.shadowMeaning(value))
			}
		}
	}
	if len(all) > 0 {
		all[0].isCut, all[len(all)-1].isCut = true, true
	}
	return all
}

// afterPartial returns the meaning of the redzone that goes on at addr.
func (s *subject) afterPartial(addr uint64) string {
	for _, row := range s.Shadow.Rows {
		i := (addr - uint64(row.Addr)) / linux.GenericGranule
		if i >= uint64(len(row.Bytes)) {
			continue
		}
		state, _ := linux.ShadowMeaning(row.Bytes[i], linux.AnyRegion)
		if state == linux.ShadowRedzone || state == linux.ShadowOther {
			return s.shadowMeaning(row.Bytes[i])
		}
	}
	return "redzone"
}

var shadowRegions = map[parser.ObjectKind]linux.ShadowRegion{
	parser.ObjectGlobal:  linux.GlobalRegion,
	parser.ObjectStack:   linux.StackRegion,
	parser.ObjectVmalloc: linux.VmallocRegion,
}

func (s *subject) shadowMeaning(value byte) string {
	region := linux.AnyRegion
	if s.Object != nil {
		region = shadowRegions[s.Object.Kind]
	}
	if _, words := linux.ShadowMeaning(value, region); words != "" {
		return words
	}
	return fmt.Sprintf("shadow value %02x, which KASAN does not use", value)
}

func (s *subject) tagMeaning(tag byte) string {
	switch {
	case s.Access != nil && s.Access.PointerTag == parser.Some(tag):
		return fmt.Sprintf("tag %02x: the pointer's own", tag)
	case tag == linux.InvalidTag:
		return "tag fe: freed, or a redzone"
	case tag == linux.KernelTag:
		return "tag ff: not tagged"
	}
	return fmt.Sprintf("tag %02x: another object", tag)
}

// accessibleFrom returns the size of the accessible memory that starts at addr, if the report shows its end.
func (s *subject) accessibleFrom(addr parser.Optional[parser.Address]) (int64, bool) {
	if s.Shadow == nil || !addr.Known {
		return 0, false
	}
	start, all := uint64(addr.Value), s.shadowRuns()
	for i, run := range all {
		if run.meaning == accessible && run.holds(start) && i < len(all)-1 {
			return int64(run.end - start), true
		}
	}
	return 0, false
}

// pastAccessible returns how far an access starts beyond the memory that it most likely
// overran. That is all there is to go by where a report has no object, as for large allocations.
func (s *subject) pastAccessible() (int64, bool) {
	const reach = 64 // bytes; further on, the access may as well be before the next object
	if s.Shadow == nil || !s.Access.Addr.Known {
		return 0, false
	}
	addr, all := uint64(s.Access.Addr.Value), s.shadowRuns()
	at := slices.IndexFunc(all, func(run shadowRun) bool { return run.holds(addr) })
	if at < 1 || (all[at-1].meaning != accessible && all[at-1].meaning != s.tagMeaning(s.Access.PointerTag.Value)) {
		return 0, false
	}
	gap := addr - all[at].start
	return int64(gap), gap < reach && (gap < all[at].end-addr || all[at].isCut)
}

// badAddress returns the first byte that the access had no right to.
func (s *subject) badAddress(all []shadowRun) (uint64, bool) {
	for _, row := range s.Shadow.Rows {
		if !row.Marked.Known {
			continue
		}
		granule := uint64(s.Shadow.Granule)
		start := uint64(row.Addr) + uint64(row.Marked.Value)*granule
		addr := start
		if s.Access != nil && uint64(s.Access.Addr.Value)-start < granule {
			addr = uint64(s.Access.Addr.Value)
		}
		for _, run := range all {
			if run.meaning == accessible && run.holds(addr) && run.end < start+granule {
				addr = run.end
			}
		}
		return addr, true
	}
	return 0, false
}

// memory lists what lies around the bad byte.
func (s *subject) memory() doc.Section {
	if s.Shadow == nil {
		return doc.Section{}
	}
	all := s.shadowRuns()
	bad, ok := s.badAddress(all)
	if !ok && s.Access != nil {
		bad = uint64(s.Access.Addr.Value)
	}
	at := slices.IndexFunc(all, func(run shadowRun) bool { return run.holds(bad) })
	if at < 0 {
		return doc.Section{}
	}
	section := doc.Section{Heading: doc.Say("Memory around %s", doc.Hex(bad))}
	for i := max(at-1, 0); i < min(at+2, len(all)); i++ {
		size := fmt.Sprint(all[i].end - all[i].start)
		if all[i].isCut {
			size += "+"
		}
		gutter, text := fmt.Sprintf("%016x", all[i].start), fmt.Sprintf("%5s bytes  %s", size, all[i].meaning)
		section.Listing = append(section.Listing, doc.Row{Gutter: gutter, Text: text, Marked: i == at})
	}
	return section
}

// tags compares the pointer's tag with the memory's.
func (s *subject) tags() doc.Text {
	pointer, memory := s.Access.PointerTag, s.Access.MemoryTag
	if !pointer.Known || !memory.Known || pointer == memory {
		return nil
	}
	meaning := "which belongs to another object"
	switch memory.Value {
	case linux.InvalidTag:
		meaning = "which marks freed memory and redzones"
	case linux.KernelTag:
		meaning = "which marks memory that is not tagged"
	}
	tag := func(value uint8) doc.Text { return doc.Quote(fmt.Sprintf("%02x", value)) }
	return doc.Say("The pointer has tag %s, but the memory has %s, "+meaning+".", tag(pointer.Value), tag(memory.Value))
}

// ownTag tells where the nearest memory with the pointer's tag is, if the report shows any.
func (s *subject) ownTag() doc.Text {
	if s.Shadow == nil || s.bug != linux.InvalidAccess {
		return nil
	}
	addr, own := uint64(s.Access.Addr.Value), s.tagMeaning(s.Access.PointerTag.Value)
	for _, run := range slices.Backward(s.shadowRuns()) {
		if run.meaning == own && run.end == addr {
			return doc.Say("Memory with the pointer's tag ends right there, so an overrun is likely.")
		} else if run.meaning == own && run.end < addr {
			return doc.Say("Memory with the pointer's tag ends %s earlier, so an overrun is likely.",
				doc.Bytes(addr-run.end))
		}
	}
	return nil
}
