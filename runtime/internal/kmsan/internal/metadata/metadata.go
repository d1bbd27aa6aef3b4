// Package metadata keeps KMSAN's shadow and origins.
//
// Each page of RAM has a shadow page, with a bit for each of its bits, and an
// origin page, with an [Origin] for each four of its bytes. They belong to the
// page and not to an address, so all mappings of a page agree. Instrumented
// code reaches them through two windows, at fixed distances from the data.
package metadata

import (
	"encoding/binary"

	"github.com/ksplat/ksplat/emulate"
)

const (
	// ShadowOffset leads from an address to its shadow.
	ShadowOffset = 1 << 40
	// OriginOffset leads from an aligned address to its origin.
	OriginOffset = 2 << 40

	// OriginSize is the number of bytes that share an origin.
	OriginSize = 4

	pageSize = emulate.PageSize
)

// Origin says where a poisoned value came from. Zero is nowhere.
type Origin uint32

// Memory is what a [Store] describes.
type Memory interface {
	// PageNumber returns the page of RAM at an address, or false if there is none.
	PageNumber(addr uint64) (int, bool)
	// NewPage returns a zeroed page to keep metadata in.
	NewPage() *emulate.Page
}

// Store is the metadata of all RAM. Everything starts unpoisoned. Addresses
// with no RAM behind them are untracked: they cannot be poisoned.
type Store struct {
	memory Memory
	pages  []page
	moving contents // the source of a move, which the move may overwrite
}

// NewStore returns a store for pages numbered from zero to below count.
func NewStore(memory Memory, count int) *Store {
	return &Store{memory: memory, pages: make([]page, count)}
}

// page is the metadata of one page. It takes no room until its bytes differ,
// so a large allocation costs only what is touched.
type page struct {
	shadow, origins *emulate.Page
	uniform         Origin // until then, of all its bytes; zero if they are unpoisoned
}

// contents is a copy of a page's metadata.
type contents struct{ shadow, origins [pageSize]byte }

func (s *Store) pageAt(addr uint64) *page {
	if n, ok := s.memory.PageNumber(addr); ok {
		return &s.pages[n]
	}
	return nil
}

// Pages returns the shadow and origin pages for an address, to be mapped in
// the windows. They are nil for an untracked one.
func (s *Store) Pages(addr uint64) (shadow, origins *emulate.Page) {
	p := s.pageAt(addr)
	if p == nil {
		return nil, nil
	}
	s.expand(p)
	return p.shadow, p.origins
}

func (s *Store) expand(p *page) {
	if p.shadow != nil {
		return
	}
	p.shadow, p.origins = s.memory.NewPage(), s.memory.NewPage()
	if p.uniform != 0 {
		p.poison(0, pageSize, p.uniform)
	}
}

// clean reports whether no bit from one offset up to another is poisoned.
func (p *page) clean(from, to uint64) bool {
	switch {
	case p == nil:
		return true
	case p.shadow == nil:
		return p.uniform == 0
	}
	shadow := p.shadow.Bytes()[from:to]
	for ; len(shadow) >= 8; shadow = shadow[8:] {
		if binary.LittleEndian.Uint64(shadow) != 0 {
			return false
		}
	}
	for _, bits := range shadow {
		if bits != 0 {
			return false
		}
	}
	return true
}

// word returns the aligned four bytes that an offset is in.
func word(b *[pageSize]byte, offset uint64) []byte { return b[offset&^(OriginSize-1):][:OriginSize] }

func originAt(origins *[pageSize]byte, offset uint64) Origin {
	return Origin(binary.LittleEndian.Uint32(word(origins, offset)))
}

func (p *page) setOrigin(offset uint64, origin Origin) {
	binary.LittleEndian.PutUint32(word(p.origins.Bytes(), offset), uint32(origin))
}

// dropOrigin forgets a word's origin, unless some of its bytes still need it.
func (p *page) dropOrigin(offset uint64) {
	if binary.LittleEndian.Uint32(word(p.shadow.Bytes(), offset)) == 0 {
		p.setOrigin(offset, 0)
	}
}

// inPage returns how many of size bytes lie in the page of addr.
func inPage(addr, size uint64) uint64 { return min(size, pageSize-addr%pageSize) }
