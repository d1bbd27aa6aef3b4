// Package btf reads the BPF Type Format, in which a distribution's kernel and modules
// carry their types and the prototypes of their functions (Documentation/bpf/btf.rst).
//
// It decodes only the types that are asked for. BenchmarkPrototype compares that with
// github.com/cilium/ebpf/btf, and the tests hold the two to the same answers.
package btf

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/maphash"
	"math/bits"
	"strings"
	"sync"
)

const (
	magic, version = 0xeb9f, 1
	headerSize     = 24
	// recordSize is that of the part that every type starts with: a name, a kind with a count, and a size or a type.
	recordSize = 12
	// maxSize is ten times the size of a distribution's BTF.
	maxSize = 64 << 20
)

type kind uint8

const (
	kindVoid kind = iota
	kindInt
	kindPointer
	kindArray
	kindStruct
	kindUnion
	kindEnum
	kindForward
	kindTypedef
	kindVolatile
	kindConst
	kindRestrict
	kindFunc
	kindPrototype
	kindVariable
	kindSection
	kindFloat
	kindDeclTag
	kindTypeTag
	kindEnum64
)

// tailSizes says what follows a kind's record: a fixed number of bytes, and some for each of its count.
var tailSizes = [kindEnum64 + 1]struct{ fixed, each int }{
	kindInt: {fixed: 4}, kindArray: {fixed: 12}, kindVariable: {fixed: 4}, kindDeclTag: {fixed: 4},
	kindStruct: {each: 12}, kindUnion: {each: 12}, kindSection: {each: 12}, kindEnum64: {each: 12},
	kindEnum: {each: 8}, kindPrototype: {each: 8},
}

var errCut = errors.New("corrupt BTF: it is cut short")

// typeID numbers the types from 1. Zero is void.
type typeID uint32

// Spec is the BTF of a kernel or of a module. It is safe for concurrent use.
type Spec struct {
	order   binary.ByteOrder
	types   []byte
	strings string
	// offsets holds where each type starts in types.
	offsets []uint32

	// base is what a module's "split" BTF continues: its ids and its strings count on from there.
	base        *Spec
	firstID     typeID
	firstString uint32

	// declarations returns the functions and the variables, in a hash table with a power of two of slots.
	declarations func() []typeID
	seed         maphash.Seed
}

// Parse indexes BTF, which it keeps using. base is nil for a kernel's.
func Parse(data []byte, order binary.ByteOrder, base *Spec) (*Spec, error) {
	types, names, _, err := sectionsOf(data, order)
	if err != nil {
		return nil, err
	}
	s := &Spec{order: order, types: types, strings: string(names), base: base, firstID: 1}
	if base != nil {
		s.firstID, s.firstString = base.endID(), base.firstString+uint32(len(base.strings))
	}
	const usualTypeSize = 20
	s.offsets = make([]uint32, 0, len(types)/usualTypeSize)
	for at := 0; at < len(types); {
		if len(types)-at < recordSize {
			return nil, errCut
		}
		k, count := unpackInfo(order.Uint32(types[at+4:]))
		if k == kindVoid || int(k) >= len(tailSizes) {
			return nil, fmt.Errorf("corrupt BTF, or a newer kind of it: type %d is of kind %d", s.endID(), k)
		}
		s.offsets = append(s.offsets, uint32(at))
		if at += recordSize + tailSizes[k].fixed + count*tailSizes[k].each; at > len(types) {
			return nil, errCut
		}
	}
	s.declarations, s.seed = sync.OnceValue(s.indexDeclarations), maphash.MakeSeed()
	return s, nil
}

func unpackInfo(info uint32) (k kind, count int) { return kind(info >> 24 & 0x1f), int(info & 0xffff) }

// sectionsOf returns the two parts of the BTF that data starts with, and its whole size.
func sectionsOf(data []byte, order binary.ByteOrder) (types, names []byte, size uint64, err error) {
	if len(data) < headerSize {
		return nil, nil, 0, errCut
	}
	if order.Uint16(data) != magic || data[2] != version {
		return nil, nil, 0, errors.New("corrupt BTF: it does not start with the magic number")
	}
	field := func(i int) uint64 { return uint64(order.Uint32(data[4*i:])) }
	typesAt, namesAt := field(1)+field(2), field(1)+field(4)
	size = max(typesAt+field(3), namesAt+field(5))
	switch {
	case size > uint64(len(data)):
		return nil, nil, 0, errCut
	case size > maxSize:
		return nil, nil, 0, fmt.Errorf("its BTF is over the limit of %d MiB", maxSize>>20)
	}
	return data[typesAt:][:field(3)], data[namesAt:][:field(5)], size, nil
}

// Find returns a kernel's BTF from within its image, or nil. The small BTF of built-in BPF programs does not count.
func Find(image []byte, order binary.ByteOrder) []byte {
	start := []byte{0, 0, version, 0}
	order.PutUint16(start, magic)
	var largest []byte
	for {
		at := bytes.Index(image, start)
		if at < 0 {
			break
		}
		_, names, size, err := sectionsOf(image[at:], order)
		if err == nil && size > uint64(len(largest)) && bytes.HasPrefix(names, []byte{0}) {
			largest = image[at:][:size]
		}
		image = image[at+len(start):]
	}
	if !bytes.Contains(largest, []byte("\x00start_kernel\x00")) {
		return nil
	}
	return largest
}

func (s *Spec) endID() typeID { return s.firstID + typeID(len(s.offsets)) }

// record is one type, as it is stored.
type record struct {
	spec *Spec
	kind kind
	// flag marks a forward declaration as a union's, and a struct's offsets as holding the widths of bit fields.
	flag       bool
	count      int
	nameOffset uint32
	// sizeOrType is which of the two the kind calls for.
	sizeOrType uint32
	tail       []byte
}

// record returns a type, or void if there is none of that id.
func (s *Spec) record(id typeID) record {
	if id < s.firstID && s.base != nil {
		return s.base.record(id)
	}
	if id < s.firstID || id >= s.endID() {
		return record{spec: s}
	}
	data := s.types[s.offsets[id-s.firstID]:]
	info := s.order.Uint32(data[4:])
	r := record{spec: s, flag: info>>31 != 0, tail: data[recordSize:]}
	r.kind, r.count = unpackInfo(info)
	r.nameOffset, r.sizeOrType = s.order.Uint32(data), s.order.Uint32(data[8:])
	return r
}

func (r record) name() string { return r.spec.text(r.nameOffset) }

func (r record) target() typeID { return typeID(r.sizeOrType) }

// word returns one of the 32-bit words that follow the record.
func (r record) word(i int) uint32 { return r.spec.order.Uint32(r.tail[4*i:]) }

func (s *Spec) text(offset uint32) string {
	const maxName = 1024 // twice what the kernel allows
	if offset < s.firstString {
		return s.base.text(offset)
	}
	start := min(uint64(offset-s.firstString), uint64(len(s.strings)))
	text, _, _ := strings.Cut(s.strings[start:min(start+maxName, uint64(len(s.strings)))], "\x00")
	return text
}

// indexDeclarations builds no Go map, which would take longer than all the rest of naming a member.
func (s *Spec) indexDeclarations() []typeID {
	const mostProbes = 256 // which only a made-up file with one name over and over needs
	slots := make([]typeID, 2<<bits.Len(uint(len(s.offsets))))
	for i, offset := range s.offsets {
		if k, _ := unpackInfo(s.order.Uint32(s.types[offset+4:])); k != kindFunc && k != kindVariable {
			continue
		}
		hash := maphash.String(s.seed, s.text(s.order.Uint32(s.types[offset:])))
		for probe := range uint64(mostProbes) {
			if slot := &slots[(hash+probe)&uint64(len(slots)-1)]; *slot == 0 {
				*slot = s.firstID + typeID(i)
				break
			}
		}
	}
	return slots
}

// declared returns the function or the variable of that name, or 0 if there is not exactly one.
func (s *Spec) declared(name string) typeID {
	slots := s.declarations()
	var found typeID
	for hash := maphash.String(s.seed, name); ; hash++ {
		switch id := slots[hash&uint64(len(slots)-1)]; {
		case id == 0:
			return found
		case s.record(id).name() != name:
		case found != 0:
			return 0
		default:
			found = id
		}
	}
}
