package kallsyms

const (
	// markerStep is the number of names from one marker to the next.
	markerStep = 256
	// maxPackedBytes is how far before the tokens the names may start. Debian's take 2 MB.
	maxPackedBytes = 64 << 20
	// maxSteps bounds the names that are stepped over, for all the counts that are tried.
	maxSteps = 16 * maxSymbols
)

// packedNames says where the names are.
type packedNames struct {
	count          int
	countAt, start int
}

// lengthOf returns the size of the length that starts a packed name, and that length. packed has two bytes or more.
func lengthOf(packed []byte) (header, length int) {
	if packed[0] < 0x80 {
		return 1, int(packed[0])
	}
	return 2, int(packed[0]&0x7f) | int(packed[1])<<7
}

// nameSearch looks for the names, going back from the tokens.
type nameSearch struct {
	*Memory
	tokens int
	steps  int
	// markers is room for those of the names that were last stepped over.
	markers []int
}

// findNames takes each number before the tokens for the count, until that many names are followed by their markers.
func (m *Memory) findNames(tokens int) (packedNames, bool) {
	s := &nameSearch{Memory: m, tokens: tokens}
	for at := tokens&^3 - 8; at >= max(0, tokens-maxPackedBytes) && s.steps < maxSteps; at -= 4 {
		count := m.Order.Uint32(m.Bytes[at:])
		if count == 0 || count > maxSymbols || 2*int(count) > tokens-at {
			continue
		}
		names := packedNames{count: int(count), countAt: at, start: at + 4}
		if m.Bytes[names.start] == 0 {
			names.start += 4 // padding, or the high half of a little-endian word
		} else if at%8 == 4 && m.Order.Uint32(m.Bytes[at-4:]) == 0 && m.isBigEndian() && m.WordSize == 8 {
			names.countAt -= 4
		}
		if end, ok := s.stepOver(names); ok && s.markersFollow(end, names.count) {
			return names, true
		}
	}
	return packedNames{}, false
}

func (m *Memory) isBigEndian() bool { return m.Order.Uint16([]byte{0, 1}) == 1 }

// stepOver returns where the names end, and notes what their markers must be.
func (s *nameSearch) stepOver(names packedNames) (end int, ok bool) {
	end, s.markers = names.start, s.markers[:0]
	for i := range names.count {
		if s.steps++; end+2 > s.tokens {
			return 0, false
		}
		if i%markerStep == 0 {
			s.markers = append(s.markers, end-names.start)
		}
		header, length := lengthOf(s.Bytes[end:])
		if length == 0 || length > maxToken {
			return 0, false
		}
		end += header + length
	}
	return end, true
}

// markersFollow reports whether the expected markers come after the names, and lead up to the tokens.
func (s *nameSearch) markersFollow(namesEnd, count int) bool {
	for _, alignment := range alignments {
		for _, width := range [...]int{4, s.WordSize} {
			start := alignUp(namesEnd, alignment)
			end := alignUp(start+width*len(s.markers), alignment)
			// The order by name has three bytes for a symbol, and at first had four.
			isFlush := end == s.tokens ||
				alignUp(end+3*count, alignment) == s.tokens || alignUp(end+4*count, alignment) == s.tokens
			if isFlush && s.hasMarkers(start, width) {
				return true
			}
		}
	}
	return false
}

func (s *nameSearch) hasMarkers(start, width int) bool {
	for i, marker := range s.markers {
		if s.number(start+i*width, width) != uint64(marker) {
			return false
		}
	}
	return true
}
