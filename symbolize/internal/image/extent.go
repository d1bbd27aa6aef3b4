package image

import (
	"github.com/ksplat/ksplat/symbolize/internal/symtab"
)

// InCode reports whether addr is in the file's code.
func (im *Image) InCode(addr uint64) bool {
	if im.ELF != nil {
		return im.ELF.CodeAt(addr) != nil
	}
	// A map has no sections, so code ends where the next data begins.
	code, data := im.Code(), im.Data()
	function, ok := code.Covering(addr)
	if !ok {
		return false
	}
	if variable, ok := data.Covering(addr); ok && data.Addr(variable) > code.Addr(function) {
		return false
	}
	switch code.Name(function) {
	case "_etext", "_einittext":
		return false
	}
	return im.SizeOf(function) > addr-code.Addr(function)
}

// Function is a function's symbol, as the kernel would print it.
type Function struct {
	Name        string
	Start, Size uint64
}

// codeAddress is a return address, or that of an instruction itself.
type codeAddress struct {
	addr     uint64
	isReturn bool
}

// FunctionAt returns the function that an address is in, or for a return address, that its call is in. It may be nil.
func (im *Image) FunctionAt(addr uint64, isReturn bool) *Function {
	im.matchMu.Lock()
	defer im.matchMu.Unlock()
	key := codeAddress{addr, isReturn}
	function, known := im.functions[key]
	if !known {
		if im.functions == nil || len(im.functions) == maxRemembered {
			im.functions = map[codeAddress]*Function{}
		}
		function = im.findFunction(addr, isReturn)
		im.functions[key] = function
	}
	return function
}

func (im *Image) findFunction(addr uint64, isReturn bool) *Function {
	code := im.Code()
	sym, ok := code.Covering(addr)
	// A return address at a function's very start belongs to a call that ended the one before.
	if isReturn && (!ok || code.Addr(sym) == addr) && im.InCode(addr-1) {
		if site := im.CallBefore(addr); site.IsCall || !site.Known {
			sym, ok = code.Covering(addr - 1)
		}
	}
	if !ok {
		return nil
	}
	return &Function{Name: code.Name(sym), Start: code.Addr(sym), Size: im.SizeOf(sym)}
}

// SizeOf returns the size that the kernel prints for a symbol: the distance to the next.
func (im *Image) SizeOf(sym symtab.Symbol) uint64 {
	code := im.Code()
	start := code.Addr(sym)
	end, ok := code.End(sym)
	switch {
	case im.IsModule():
		if limit := im.ELF.MappingEnd(start); !ok || end > limit {
			end = limit
		}
	case !ok && im.ELF != nil && im.ELF.CodeAt(start) != nil:
		section := im.ELF.CodeAt(start)
		end = section.Addr + section.Size
	case !ok:
		end = im.nextData(start)
	}
	return max(end, start) - start
}

// nextData returns the address of the first data symbol after addr, or addr.
func (im *Image) nextData(addr uint64) uint64 {
	data := im.Data()
	if before, ok := data.Covering(addr); ok {
		if end, ok := data.End(before); ok {
			return end
		}
	} else if data.Len() > 0 {
		return data.Addr(0)
	}
	return addr
}

// mayPrintSize reports whether a kernel that runs this file could print that size for sym.
func (im *Image) mayPrintSize(sym symtab.Symbol, size uint64) bool {
	code := im.Code()
	start := code.Addr(sym)
	end := start + size
	if code.MayEndAt(sym, end) || size == im.SizeOf(sym) {
		return true
	}
	next, hasNext := code.End(sym)
	if im.ELF == nil {
		return end == im.nextData(start) && (!hasNext || end < next)
	}
	section := im.ELF.CodeAt(start)
	sectionEnd := section.Addr + section.Size
	if (hasNext && next < sectionEnd) || end < sectionEnd {
		return false
	}
	// The function is the last of its section, so its size depends on what follows.
	if !im.IsModule() {
		return end == sectionEnd || end == im.nextData(start)
	}
	const pageSize, largestPage = 4 << 10, 256 << 10
	mappingEnd := im.ELF.MappingEnd(start)
	if end > mappingEnd+largestPage {
		return false
	}
	// Which sections a loader keeps depends on the configuration, so the mapping's end may
	// not be a page's end here. It is still further off than an edit is likely to move it.
	return end == sectionEnd || end%pageSize == 0 || end-sectionEnd >= pageSize/2 || im.ELF.GainsStubs()
}
