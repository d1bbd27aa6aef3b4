package kallsyms

import (
	"bytes"
	"iter"
	"math"
	"slices"
)

const tokenCount = 256

// tokenTable gives the text that each byte of a packed name stands for.
type tokenTable struct {
	tokens [tokenCount][]byte
	// start is the offset of the tokens, and end that after their index.
	start, end int
}

// digits is in every table, since a character that any name has is the token of its own code.
const digits = "0\x001\x002\x003\x004\x005\x006\x007\x008\x009\x00"

// maxToken is the longest name that the kernel allows, KSYM_NAME_LEN.
const maxToken = 512

// tokenTables yields each run of 256 strings that is followed by an index of them.
func (m *Memory) tokenTables() iter.Seq[*tokenTable] {
	return func(yield func(*tokenTable) bool) {
		for from := 0; ; {
			distance := bytes.Index(m.Bytes[from:], []byte(digits))
			if distance < 0 {
				return
			}
			if table := m.tokensAround(from + distance); table != nil && !yield(table) {
				return
			}
			from += distance + len(digits)
		}
	}
}

// tokensAround returns the table that has the token "0" at an offset, or nil.
func (m *Memory) tokensAround(zero int) *tokenTable {
	end := zero
	for range tokenCount - '0' {
		length := bytes.IndexByte(m.Bytes[end:min(end+maxToken, len(m.Bytes))], 0)
		if length < 0 {
			return nil
		}
		end += length + 1
	}
	for _, alignment := range alignments {
		index := alignUp(end, alignment)
		if !m.holds(index, 2*tokenCount) {
			continue
		}
		start := zero - int(m.Order.Uint16(m.Bytes[index+2*'0':]))
		if table := m.readTokens(start, index); table != nil {
			return table
		}
	}
	return nil
}

// readTokens returns the tokens at start if the index agrees with them, or else nil.
func (m *Memory) readTokens(start, index int) *tokenTable {
	if start < 0 || m.Order.Uint16(m.Bytes[index:]) != 0 {
		return nil
	}
	table := &tokenTable{start: start, end: index + 2*tokenCount}
	next := start
	for i := range table.tokens {
		length := bytes.IndexByte(m.Bytes[next:index], 0)
		if length < 0 || next != start+int(m.Order.Uint16(m.Bytes[index+2*i:])) {
			return nil
		}
		table.tokens[i] = m.Bytes[next : next+length]
		next += length + 1
	}
	return table
}

// expand decodes names that are known to lie within packed. Each starts with its symbol's kind.
func (t *tokenTable) expand(packed []byte, count int) (*Table, bool) {
	const usualLength = 32
	// Copying a fixed number of bytes is several times faster than appending a few.
	var padded [tokenCount][16]byte
	for i, token := range t.tokens {
		copy(padded[i][:], token)
	}
	symbols, names := make([]Symbol, count), make([]byte, 0, usualLength*count)
	for i := range symbols {
		header, length := lengthOf(packed)
		start := len(names)
		for _, code := range packed[header : header+length] {
			token, end := t.tokens[code], len(names)
			if len(token) > len(padded[code]) {
				names = append(names, token...)
				continue
			}
			names = slices.Grow(names, len(padded[code]))[:end+len(token)]
			*(*[16]byte)(names[end : end+16]) = padded[code]
		}
		packed = packed[header+length:]
		size := len(names) - start
		if size < 2 || size > math.MaxUint16 || len(names) > maxNameBytes {
			return nil, false
		}
		symbols[i] = Symbol{Kind: names[start], Start: uint32(start + 1), Length: uint16(size - 1)}
	}
	return &Table{Symbols: symbols, Names: names}, true
}
