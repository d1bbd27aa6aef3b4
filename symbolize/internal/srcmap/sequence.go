package srcmap

import "sort"

// checkpointGap is how many bytes of a line program a lookup has to run again. Keeping
// every row instead would double the time of a unit's first lookup, and take more memory.
const checkpointGap = 128

// row gives the place of the code from its address up to the next row's.
type row struct {
	addr       uint64
	file, line uint32
}

// sequence is the rows of one run of code.
type sequence struct {
	// The checkpoints of the table from first up to end are the sequence's. It starts with one.
	first, end int
	// unordered is set if the rows do not go by address.
	unordered bool
}

// readSequences runs the whole program once, to learn where each sequence lies.
func (t *lineTable) readSequences() error {
	code := &t.program.code
	t.checkpoints = make([]checkpoint, 0, (len(code.data)-code.pos)/checkpointGap+1)
	m := t.program.resume(checkpoint{pos: code.pos})
	for m.code.more() {
		m.row = row{file: 1, line: 1}
		first, stopped := len(t.checkpoints), m.advance(0)
		for m.wentBack = false; stopped == atRow; stopped = m.advance(checkpointGap) {
			t.checkpoints = append(t.checkpoints, m.checkpoint())
		}
		if stopped == atSequenceEnd && len(t.checkpoints) > first {
			t.addSequence(sequence{first, len(t.checkpoints), m.wentBack}, m.row.addr)
		}
	}
	t.spans.sort()
	return m.code.err()
}

func (t *lineTable) addSequence(s sequence, high uint64) {
	m := t.program.resume(t.checkpoints[s.first])
	low := m.row.addr
	for s.unordered && m.advance(0) == atRow {
		low = min(low, m.row.addr)
	}
	if t.unit.m.live(low, high) {
		t.spans = append(t.spans, span{low, high, uint64(len(t.sequences))})
		t.sequences = append(t.sequences, s)
	}
}

// find returns the row that covers addr. Of several rows for one address, the last counts.
func (t *lineTable) find(addr uint64) (best row, found bool) {
	covering, found := t.spans.find(addr)
	if !found {
		return row{}, false
	}
	s := t.sequences[covering.owner]
	points := t.checkpoints[s.first:s.end]
	if !s.unordered {
		after := sort.Search(len(points), func(i int) bool { return points[i].row.addr > addr })
		points = points[max(after-1, 0):]
	}
	m := t.program.resume(points[0])
	for stopped := atRow; stopped == atRow && (s.unordered || m.row.addr <= addr); stopped = m.advance(0) {
		if best.addr <= m.row.addr && m.row.addr <= addr {
			best = m.row
		}
	}
	return best, true
}
