package srcmap

import (
	"bytes"
	"encoding/binary"
	"errors"
)

var errTruncated = errors.New("data ends early")

// cursor reads DWARF's primitive values. After a read past the end, it is failed
// and empty and every read gives zero, so callers check once at the end.
type cursor struct {
	data   []byte
	pos    int
	big    bool
	failed bool
}

func (m *Map) cursor(data []byte, offset uint64) cursor {
	c := cursor{data: data, big: m.big}
	c.skip(offset)
	return c
}

func (c *cursor) fail()      { c.pos, c.failed = len(c.data), true }
func (c *cursor) more() bool { return c.pos < len(c.data) }

func (c *cursor) err() error {
	if c.failed {
		return errTruncated
	}
	return nil
}

func (c *cursor) skip(n uint64) {
	if n > uint64(len(c.data)-c.pos) {
		c.fail()
		return
	}
	c.pos += int(n)
}

func (c *cursor) byte() byte {
	if c.pos >= len(c.data) {
		c.failed = true
		return 0
	}
	c.pos++
	return c.data[c.pos-1]
}

// uint reads an integer of up to eight bytes.
func (c *cursor) uint(size uint8) uint64 {
	rest := c.data[c.pos:]
	if len(rest) < int(size) {
		c.fail()
		return 0
	}
	c.pos += int(size)
	if !c.big && len(rest) >= 8 {
		return binary.LittleEndian.Uint64(rest) & (1<<(8*size) - 1)
	}
	var value uint64
	for i, b := range rest[:size] {
		if c.big {
			value = value<<8 | uint64(b)
		} else {
			value |= uint64(b) << (8 * i)
		}
	}
	return value
}

func (c *cursor) uleb() uint64 {
	var value uint64
	for i, b := range c.data[c.pos:] {
		value |= uint64(b&0x7f) << (7 * uint(i))
		if b < 0x80 {
			c.pos += i + 1
			return value
		}
	}
	c.fail()
	return 0
}

func (c *cursor) sleb() int64 {
	start := c.pos
	value := int64(c.uleb())
	if unused := 64 - 7*(c.pos-start); unused > 0 {
		return value << unused >> unused
	}
	return value
}

func (c *cursor) cstring() []byte {
	length := bytes.IndexByte(c.data[c.pos:], 0)
	if length < 0 {
		c.fail()
		return nil
	}
	c.pos += length + 1
	return c.data[c.pos-length-1 : c.pos-1]
}

// enter reads the length that starts a unit or table, and narrows the cursor to
// it. It returns the size of the offsets inside.
func (c *cursor) enter() (offsetSize uint8) {
	const dwarf64 = 0xffffffff
	length, offsetSize := c.uint(4), uint8(4)
	if length == dwarf64 {
		length, offsetSize = c.uint(8), 8
	}
	if length > uint64(len(c.data)-c.pos) {
		c.fail()
	} else {
		c.data = c.data[:c.pos+int(length)]
	}
	return offsetSize
}
