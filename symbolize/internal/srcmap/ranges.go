package srcmap

import (
	"cmp"
	"fmt"
	"slices"
	"sort"
)

// extent is the attributes that say which addresses an entry covers.
type extent struct{ low, high, ranges value }

func (e *entry) extent() extent { return extent{e[fieldLowPC], e[fieldHighPC], e[fieldRanges]} }

// span is a range of addresses and what covers it: an offset or an index.
type span struct {
	low, high uint64
	owner     uint64
}

// spanList finds the span that covers an address, once it is sorted.
type spanList []span

func (l spanList) sort() {
	slices.SortFunc(l, func(a, b span) int {
		if a.low != b.low {
			return cmp.Compare(a.low, b.low)
		}
		return cmp.Compare(b.owner, a.owner) // find takes the last, and the first in the file should win
	})
}

func (l spanList) find(addr uint64) (span, bool) {
	// Spans rarely nest, as when assembly embeds a function in another.
	const lookBack = 8
	end := sort.Search(len(l), func(i int) bool { return l[i].low > addr })
	for i := end - 1; i >= max(0, end-lookBack); i-- {
		if addr < l[i].high {
			return l[i], true
		}
	}
	return span{}, false
}

// appendSpans appends the ranges of an extent, under the given owner.
func (u *Unit) appendSpans(list spanList, x extent, owner uint64) (spanList, error) {
	// Entries of a corrupt file can all share one long list.
	const maxSpans = 1 << 22
	add := func(low, high uint64) {
		if u.m.live(low, high) {
			list = append(list, span{low, high, owner})
		}
	}
	var err error
	switch {
	case len(list) > maxSpans:
		err = fmt.Errorf("more than %d address ranges", maxSpans)
	case x.ranges.present() && u.version >= 5:
		err = u.readRnglist(x.ranges, add)
	case x.ranges.present():
		err = u.readRanges(x.ranges.number, add)
	case x.low.present() && x.high.present():
		low, _ := u.address(x.low)
		high, isAddress := u.address(x.high)
		if !isAddress {
			high = low + x.high.number
		}
		add(low, high)
	}
	return list, err
}

// readRanges reads a list of .debug_ranges, from before DWARF 5.
func (u *Unit) readRanges(offset uint64, add func(low, high uint64)) error {
	newBase := uint64(1)<<(8*u.addrSize) - 1
	c, base := u.m.cursor(u.m.sections.Ranges, offset), u.base
	for {
		switch low, high := c.uint(u.addrSize), c.uint(u.addrSize); {
		case low == 0 && high == 0:
			return c.err()
		case low == newBase:
			base = high
		default:
			add(base+low, base+high)
		}
	}
}

// readRnglist reads a list of .debug_rnglists (DWARF 5, section 2.17.3).
func (u *Unit) readRnglist(list value, add func(low, high uint64)) error {
	const (
		endOfList = iota
		baseAddressx
		startxEndx
		startxLength
		offsetPair
		baseAddress
		startEnd
		startLength
	)
	section, offset := u.m.sections.Rnglists, list.number
	if list.form == formRnglistx {
		relative, ok := u.tableEntry(section, u.rnglistsBase, list.number, u.offsetSize)
		if !ok {
			return errTruncated
		}
		offset = u.rnglistsBase + relative
	}
	c, base := u.m.cursor(section, offset), u.base
	for {
		switch kind := c.byte(); kind {
		case endOfList:
			return c.err()
		case baseAddressx:
			base = u.indexedAddress(c.uleb())
		case startxEndx:
			add(u.indexedAddress(c.uleb()), u.indexedAddress(c.uleb()))
		case startxLength:
			low := u.indexedAddress(c.uleb())
			add(low, low+c.uleb())
		case offsetPair:
			add(base+c.uleb(), base+c.uleb())
		case baseAddress:
			base = c.uint(u.addrSize)
		case startEnd:
			add(c.uint(u.addrSize), c.uint(u.addrSize))
		case startLength:
			low := c.uint(u.addrSize)
			add(low, low+c.uleb())
		default:
			return fmt.Errorf("unknown kind of range %#x", kind)
		}
	}
}
