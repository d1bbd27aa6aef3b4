package assemble

import (
	"unsafe"

	"github.com/ksplat/ksplat/parser/internal/frames"
	"github.com/ksplat/ksplat/parser/splat"
)

// pool keeps the drafts that have ended, so that their buffers are used again.
type pool struct {
	spare []*Draft
	bytes int
	memo  frames.Memo
}

func (m *machine) newDraft(caller splat.Caller) *Draft {
	p := m.pool
	var d *Draft
	if last := len(p.spare) - 1; last >= 0 {
		d, p.spare = p.spare[last], p.spare[:last]
		p.bytes -= d.capacity()
	} else {
		d = &Draft{catalog: m.catalog}
	}
	d.reset(caller, &p.memo)
	return d
}

func (p *pool) put(d *Draft) {
	if len(p.spare) < maxOpenReports && p.bytes < maxSpareBytes {
		p.spare = append(p.spare, d)
		p.bytes += d.capacity()
	}
}

// capacity is roughly the size of the buffers that outlast a report.
func (d *Draft) capacity() int {
	return cap(d.text.buf) + cap(d.Stacks.frames)*int(unsafe.Sizeof(splat.Frame{}))
}
