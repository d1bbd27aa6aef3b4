package srcmap

// form is how an attribute's value is stored (DWARF 5, section 7.5.6).
type form uint16

const (
	formAddr          form = 0x01
	formBlock2        form = 0x03
	formBlock4        form = 0x04
	formData2         form = 0x05
	formData4         form = 0x06
	formData8         form = 0x07
	formString        form = 0x08
	formBlock         form = 0x09
	formBlock1        form = 0x0a
	formData1         form = 0x0b
	formFlag          form = 0x0c
	formSdata         form = 0x0d
	formStrp          form = 0x0e
	formUdata         form = 0x0f
	formRefAddr       form = 0x10
	formRef1          form = 0x11
	formRef2          form = 0x12
	formRef4          form = 0x13
	formRef8          form = 0x14
	formRefUdata      form = 0x15
	formIndirect      form = 0x16
	formSecOffset     form = 0x17
	formExprloc       form = 0x18
	formFlagPresent   form = 0x19
	formStrx          form = 0x1a
	formAddrx         form = 0x1b
	formRefSup4       form = 0x1c
	formStrpSup       form = 0x1d
	formData16        form = 0x1e
	formLineStrp      form = 0x1f
	formRefSig8       form = 0x20
	formImplicitConst form = 0x21
	formLoclistx      form = 0x22
	formRnglistx      form = 0x23
	formRefSup8       form = 0x24
	formStrx1         form = 0x25
	formStrx2         form = 0x26
	formStrx3         form = 0x27
	formStrx4         form = 0x28
	formAddrx1        form = 0x29
	formAddrx2        form = 0x2a
	formAddrx3        form = 0x2b
	formAddrx4        form = 0x2c
	formGNUAddrIndex  form = 0x1f01
	formGNUStrIndex   form = 0x1f02
	formGNURefAlt     form = 0x1f20
	formGNUStrpAlt    form = 0x1f21
)

// encoding holds what the size of a form can depend on.
type encoding struct {
	version              uint16
	addrSize, offsetSize uint8
}

// variableSize is the size of a form that has to be read to be skipped.
const variableSize = -1

func (e encoding) sizeOf(f form) int {
	switch f {
	case formFlagPresent, formImplicitConst:
		return 0
	case formData1, formFlag, formRef1, formStrx1, formAddrx1:
		return 1
	case formData2, formRef2, formStrx2, formAddrx2:
		return 2
	case formStrx3, formAddrx3:
		return 3
	case formData4, formRef4, formRefSup4, formStrx4, formAddrx4:
		return 4
	case formData8, formRef8, formRefSig8, formRefSup8:
		return 8
	case formData16:
		return 16
	case formAddr:
		return int(e.addrSize)
	case formRefAddr:
		if e.version == 2 {
			return int(e.addrSize)
		}
		return int(e.offsetSize)
	case formStrp, formLineStrp, formSecOffset, formStrpSup, formGNURefAlt, formGNUStrpAlt:
		return int(e.offsetSize)
	}
	return variableSize
}

// value is an attribute as stored. For an inline string, number is its position.
// The zero value is a missing attribute.
type value struct {
	form   form
	number uint64
}

func (v value) present() bool { return v.form != 0 }

func (v value) isSupplementText() bool { return v.form == formStrpSup || v.form == formGNUStrpAlt }

// read reads a value of any form. Blocks are skipped.
func (e encoding) read(c *cursor, f form) value {
	for f == formIndirect {
		f = form(c.uleb())
	}
	v := value{form: f}
	switch f {
	case formUdata, formRefUdata, formStrx, formAddrx, formLoclistx, formRnglistx, formGNUAddrIndex, formGNUStrIndex:
		v.number = c.uleb()
	case formSdata:
		v.number = uint64(c.sleb())
	case formString:
		v.number = uint64(c.pos)
		c.cstring()
	case formExprloc, formBlock:
		c.skip(c.uleb())
	case formBlock1:
		c.skip(c.uint(1))
	case formBlock2:
		c.skip(c.uint(2))
	case formBlock4:
		c.skip(c.uint(4))
	case formData16:
		c.skip(16)
	default:
		size := e.sizeOf(f)
		if size == variableSize {
			c.fail()
			break
		}
		v.number = c.uint(uint8(size))
	}
	return v
}

// text resolves a string that was read from the section home.
func (u *Unit) text(v value, home []byte) []byte {
	sections, offset := &u.m.sections, v.number
	switch v.form {
	case formString:
	case formStrp:
		home = sections.Str
	case formLineStrp:
		home = sections.LineStr
	case formStrpSup, formGNUStrpAlt:
		if sections.Supplement == nil {
			return nil
		}
		home = sections.Supplement.sections.Str
	case formStrx, formStrx1, formStrx2, formStrx3, formStrx4, formGNUStrIndex:
		var ok bool
		if offset, ok = u.tableEntry(sections.StrOffsets, u.strOffsetsBase, v.number, u.offsetSize); !ok {
			return nil
		}
		home = sections.Str
	default:
		return nil
	}
	c := u.m.cursor(home, offset)
	return c.cstring()
}

// address resolves a value, and is false if its form is not an address.
func (u *Unit) address(v value) (uint64, bool) {
	switch v.form {
	case formAddr:
		return v.number, true
	case formAddrx, formAddrx1, formAddrx2, formAddrx3, formAddrx4, formGNUAddrIndex:
		return u.indexedAddress(v.number), true
	}
	return 0, false
}

// indexedAddress gives zero, which counts as discarded code, for a bad index.
func (u *Unit) indexedAddress(index uint64) uint64 {
	addr, _ := u.tableEntry(u.m.sections.Addr, u.addrBase, index, u.addrSize)
	return addr
}

// reference resolves a value to an offset in .debug_info, or to zero.
func (u *Unit) reference(v value) uint64 {
	switch v.form {
	case formRef1, formRef2, formRef4, formRef8, formRefUdata:
		return u.Offset + v.number
	case formRefAddr:
		return v.number
	case formRefSup4, formRefSup8, formGNURefAlt:
		return v.number | inSupplement
	}
	return 0
}

func (u *Unit) tableEntry(section []byte, base, index uint64, size uint8) (uint64, bool) {
	c := u.m.cursor(section, base+index*uint64(size))
	entry := c.uint(size)
	return entry, !c.failed
}
