package xz

import (
	"fmt"
	"math/bits"
	"slices"
)

const (
	// A state remembers the kinds of the last few packets. In those below firstMatchState, the last was a literal.
	states, firstMatchState = 12, 7
	maxPositions            = 16
	minMatch, maxMatch      = 2, 273
	// endMarker is the distance that ends a stream of unknown size.
	endMarker = 1<<32 - 1
)

var afterLiteral = [states]uint8{0, 0, 0, 0, 1, 2, 3, 4, 5, 6, 4, 5}

type literalModel [0x300]probability

type lengthModel struct {
	isMedium, isLong probability
	short, medium    [maxPositions][8]probability
	long             [256]probability
}

// model holds the probabilities of everything but literals.
type model struct {
	isMatch, isLongRepeat      [states][maxPositions]probability
	isRepeat, isOlder          [states]probability
	isThirdLast, isFourthLast  [states]probability
	slot                       [4][64]probability
	nearBits                   [14][32]probability
	alignBits                  [16]probability
	matchLength, repeatsLength lengthModel
}

// decoder decodes LZMA into a window that slides.
type decoder struct {
	rc rangeDecoder
	model
	literals []literalModel
	// contextBits, literalMask and positionMask are the properties that the format calls lc, lp and pb.
	contextBits               uint
	literalMask, positionMask int

	state uint8
	// distances holds those of the last four matches, less one.
	distances [4]uint32
	isEnded   bool

	// window holds the latest output. What is dropped from its front is a multiple of maxPositions.
	window         []byte
	dictionarySize int
}

func (d *decoder) setDictionary(size uint64) error {
	if size > maxDictionary {
		return fmt.Errorf("its dictionary of %d MiB is over the limit of %d MiB", size>>20, maxDictionary>>20)
	}
	d.dictionarySize, d.window = int(size), d.window[:0]
	return nil
}

func (d *decoder) setProperties(properties byte) error {
	lc, lp, pb := uint(properties%9), uint(properties/9%5), uint(properties/45)
	if lc+lp > 4 || pb > 4 {
		return errCorrupt
	}
	d.contextBits, d.literalMask, d.positionMask = lc, 1<<lp-1, 1<<pb-1
	d.literals = slices.Grow(d.literals[:0], 1<<(lc+lp))[:1<<(lc+lp)]
	return nil
}

func (d *decoder) resetState() {
	fill := func(lists ...[]probability) {
		for _, list := range lists {
			for i := range list {
				list[i] = even
			}
		}
	}
	d.state, d.distances = 0, [4]uint32{}
	fill(d.isRepeat[:], d.isOlder[:], d.isThirdLast[:], d.isFourthLast[:], d.alignBits[:])
	for i := range states {
		fill(d.isMatch[i][:], d.isLongRepeat[i][:])
	}
	for i := range d.slot {
		fill(d.slot[i][:])
	}
	for i := range d.nearBits {
		fill(d.nearBits[i][:])
	}
	for i := range d.literals {
		fill(d.literals[i][:])
	}
	for _, length := range []*lengthModel{&d.matchLength, &d.repeatsLength} {
		length.isMedium, length.isLong = even, even
		fill(length.long[:])
		for i := range maxPositions {
			fill(length.short[i][:], length.medium[i][:])
		}
	}
}

// makeRoom readies the window for more bytes, and returns where they will start.
func (d *decoder) makeRoom(more int) int {
	const minSlide = 4 << 20
	if excess := (len(d.window) - d.dictionarySize) &^ (maxPositions - 1); excess > max(d.dictionarySize, minSlide) {
		d.window = d.window[:copy(d.window, d.window[excess:])]
	}
	if need := len(d.window) + more + maxMatch; need > cap(d.window) {
		// Growing in few, large steps costs little: pages that are not written are never mapped.
		full := 2*max(d.dictionarySize, minSlide) + maxChunk + maxMatch
		d.window = append(make([]byte, 0, max(need, min(16*need, full))), d.window...)
	}
	return len(d.window)
}

// decode returns the next size bytes. There are fewer at an end marker, and more if a match runs on.
func (d *decoder) decode(size int) ([]byte, error) {
	start := d.makeRoom(size)
	for len(d.window) < start+size {
		position := len(d.window) & d.positionMask
		if !d.rc.isSet(&d.isMatch[d.state][position]) {
			d.literal()
			continue
		}
		length := d.match(position)
		if d.distances[0] == endMarker {
			d.isEnded = true
			break
		}
		if uint64(d.distances[0]) >= uint64(len(d.window)) {
			return nil, d.failure()
		}
		d.repeat(int(d.distances[0])+1, length)
	}
	if d.rc.isOverrun() {
		return nil, errCut
	}
	return d.window[start:], nil
}

func (d *decoder) failure() error {
	if d.rc.isOverrun() {
		return errCut
	}
	return errCorrupt
}

func (d *decoder) literal() {
	end := len(d.window)
	context := (end & d.literalMask) << (d.contextBits & 7)
	if end > 0 {
		context += int(d.window[end-1]) >> ((8 - d.contextBits) & 15)
	}
	var value byte
	probs, like := &d.literals[context], end-int(d.distances[0])-1
	if d.state < firstMatchState || like < 0 {
		value = byte(d.rc.tree(probs[:0x100]))
	} else {
		value = d.rc.matchedByte(probs, uint32(d.window[like]))
	}
	d.window = d.window[:end+1]
	d.window[end] = value
	d.state = afterLiteral[d.state]
}

// match decodes a match, puts its distance first in the list, and returns its length.
func (d *decoder) match(position int) int {
	rc, state, last := &d.rc, d.state, &d.distances
	switch {
	case !rc.isSet(&d.isRepeat[state]):
		d.advance(7, 10)
		length := d.length(&d.matchLength, position)
		*last = [4]uint32{d.distance(length), last[0], last[1], last[2]}
		return length
	case !rc.isSet(&d.isOlder[state]):
		if !rc.isSet(&d.isLongRepeat[state][position]) {
			d.advance(9, 11)
			return 1
		}
	case !rc.isSet(&d.isThirdLast[state]):
		*last = [4]uint32{last[1], last[0], last[2], last[3]}
	case !rc.isSet(&d.isFourthLast[state]):
		*last = [4]uint32{last[2], last[0], last[1], last[3]}
	default:
		*last = [4]uint32{last[3], last[0], last[1], last[2]}
	}
	d.advance(8, 11)
	return d.length(&d.repeatsLength, position)
}

func (d *decoder) advance(ifAfterLiteral, ifAfterMatch uint8) {
	if d.state < firstMatchState {
		d.state = ifAfterLiteral
	} else {
		d.state = ifAfterMatch
	}
}

func (d *decoder) length(m *lengthModel, position int) int {
	switch {
	case !d.rc.isSet(&m.isMedium):
		return minMatch + int(d.rc.tree(m.short[position][:]))
	case !d.rc.isSet(&m.isLong):
		return minMatch + 8 + int(d.rc.tree(m.medium[position][:]))
	}
	return minMatch + 16 + int(d.rc.tree(m.long[:]))
}

// distance decodes a slot, which gives a distance's two highest bits and their place, and then the lower bits.
func (d *decoder) distance(length int) uint32 {
	const alignCount = 4
	slot := d.rc.tree(d.slot[min(length-minMatch, len(d.slot)-1)][:])
	if slot < 4 {
		return slot
	}
	count := slot/2 - 1
	high := (2 | slot&1) << count
	if int(slot) < len(d.nearBits) {
		return high + bits.Reverse32(d.rc.tree(d.nearBits[slot][:1<<count]))>>(32-count)
	}
	high += d.rc.evenBits(count-alignCount) << alignCount
	return high + uint32(bits.Reverse8(uint8(d.rc.tree(d.alignBits[:])))>>(8-alignCount))
}

// repeat appends bytes from earlier in the window. They may overlap their source.
func (d *decoder) repeat(distance, length int) {
	end := len(d.window)
	from := end - distance
	d.window = d.window[:end+length]
	for end < len(d.window) {
		end += copy(d.window[end:], d.window[from:end])
	}
}
