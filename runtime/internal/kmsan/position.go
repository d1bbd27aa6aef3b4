package kmsan

import (
	"cmp"

	"github.com/ksplat/ksplat/runtime/internal/kernel"
	"github.com/ksplat/ksplat/runtime/internal/kmsan/internal/metadata"
)

// Four aligned bytes share an origin, which for a trace tells where in the input
// they began. A load of fewer bytes, or from between two words, and a copy that
// shifts bytes within their words, are given an origin that tells the byte.

const wordSize = metadata.OriginSize

// grain says what the handles of a traced copy stand for.
type grain uint8

const (
	byWord  grain = iota // each word, as it was copied
	byShift              // a word that starts at each byte
	byField              // a field of one or two bytes that starts at each byte, wherever it is put
	grains
)

// addressOf returns the user address that one of a source's handles stands for.
func (s *source) addressOf(index uint64) uint64 {
	if s.grain == byWord {
		return s.user - s.skew + index*wordSize
	}
	return s.user - s.skew - wordSize + index // a shifted word may start before the first
}

// positionOf returns the copy that a byte of kernel memory came from, and its user address.
func (r *Runtime) positionOf(ptr uint64) (src *source, user uint64) {
	run, ok := r.firstUntrusted(ptr, 1)
	if !ok {
		return nil, 0
	}
	src, index := r.sourceOf(run.Origin)
	if src == nil || src.finer == nil {
		return nil, 0
	}
	if src.grain == byField {
		return src, src.addressOf(index)
	}
	return src, src.addressOf(index) + ptr%wordSize
}

// originAt returns the origin of a grain for a user address in a copy, or zero if there is no room for it.
func (r *Runtime) originAt(src *source, g grain, user uint64) metadata.Origin {
	handles := (src.words + 2) * wordSize
	finer := *src
	finer.grain = g
	index := user - finer.addressOf(0)
	if index >= handles {
		return 0
	}
	if src.finer[g] == 0 && r.sources.hasRoom(handles) {
		src.finer[g] = r.sources.add(finer, handles)
	}
	if src.finer[g] == 0 {
		return 0
	}
	return src.finer[g] + metadata.Origin(index)
}

// loadOrigin returns the address of an origin that tells where a loaded value starts, or zero.
func (r *Runtime) loadOrigin(ptr, size uint64) uint64 {
	if r.config.Trace == nil || (size >= wordSize && ptr%wordSize == 0) {
		return 0
	}
	src, user := r.positionOf(ptr)
	if src == nil {
		return 0
	}
	g := byShift
	if size < wordSize {
		g = byField
	}
	origin := r.originAt(src, g, user)
	if origin == 0 {
		return 0
	}
	r.current.store(spareOrigin, wordSize, uint64(origin))
	return r.current.addr + spareOrigin
}

// byteOrigin returns an origin that tells where one byte of memory came from, or else its word's.
func (r *Runtime) byteOrigin(ptr uint64, ofWord metadata.Origin) metadata.Origin {
	src, user := r.positionOf(ptr)
	if src == nil {
		return ofWord
	}
	return cmp.Or(r.originAt(src, byField, user), ofWord)
}

// shiftedOrigins returns the origins that the words of a copy's target need, by their address.
func (r *Runtime) shiftedOrigins(dst, src, size uint64) map[uint64]metadata.Origin {
	if r.config.Trace == nil || (dst-src)%wordSize == 0 {
		return nil
	}
	if _, ok := r.firstUntrusted(src, size); !ok {
		return nil
	}
	origins := map[uint64]metadata.Origin{}
	for at := dst; at < dst+size; at = kernel.AlignUp(at+1, wordSize) {
		from, user := r.positionOf(src + at - dst)
		if from == nil {
			continue
		}
		g := byField
		if from.grain != byField {
			g, user = byShift, user-at%wordSize
		}
		if origin := r.originAt(from, g, user); origin != 0 {
			origins[at] = origin
		}
	}
	return origins
}
