package debuginfo

import (
	"cmp"
	"debug/dwarf"
	"errors"
	"slices"

	"github.com/go-delve/delve/pkg/dwarf/godwarf"

	"github.com/ksplat/ksplat/symbolize/internal/ctype"
)

// maxDepth bounds how far entries nest or refer to one another. Real code stays under 100.
const maxDepth = 1000

var errTooDeep = errors.New("entries nest without end")

// dwarfUnit is a compilation unit.
type dwarfUnit struct {
	file *dwarfFile
	header
	data *dwarf.Data
	// base is what location lists count from. The others are where the unit's tables start.
	base, addrBase, loclistsBase uint64

	code []functionRange
	// statics is ordered by address.
	statics []static
	// variables and functions hold what is declared at file scope, by name.
	variables, functions map[string]dwarf.Offset
	structs              []dwarf.Offset

	types  map[dwarf.Offset]*ctype.Type
	loaded map[dwarf.Offset]*Function
}

type functionRange struct {
	start, end uint64
	entry      dwarf.Offset
}

type static struct {
	piece
	entry dwarf.Offset
}

// index notes where the unit's functions and globals are.
func (u *dwarfUnit) index(offset dwarf.Offset) {
	u.variables, u.functions = make(map[string]dwarf.Offset), make(map[string]dwarf.Offset)
	u.types, u.loaded = make(map[dwarf.Offset]*ctype.Type), make(map[dwarf.Offset]*Function)
	u.walk(offset, func(entry *dwarf.Entry, depth int) {
		name, _ := entry.Val(dwarf.AttrName).(string)
		switch entry.Tag {
		case dwarf.TagCompileUnit:
			u.base, _ = entry.Val(dwarf.AttrLowpc).(uint64)
			u.addrBase = uint64(number(entry, dwarf.AttrAddrBase))
			u.loclistsBase = uint64(number(entry, dwarf.AttrLoclistsBase))
		case dwarf.TagSubprogram:
			u.functions[name] = entry.Offset
			for _, r := range must(u.data.Ranges(entry)) {
				u.code = append(u.code, functionRange{r[0], r[1], entry.Offset})
			}
		case dwarf.TagStructType:
			u.structs = append(u.structs, entry.Offset)
		case dwarf.TagVariable:
			if depth == 1 {
				u.variables[name] = entry.Offset
			}
			expr, _ := entry.Val(dwarf.AttrLocation).([]byte)
			for _, p := range u.pieces(expr) {
				u.statics = append(u.statics, static{p, entry.Offset})
			}
		}
	})
	delete(u.functions, "")
	delete(u.variables, "")
	slices.SortFunc(u.statics, func(a, b static) int { return cmp.Compare(a.addr, b.addr) })
}

// walk visits an entry and all below it.
func (u *dwarfUnit) walk(offset dwarf.Offset, visit func(entry *dwarf.Entry, depth int)) {
	reader := u.data.Reader()
	reader.Seek(offset)
	for depth := 0; ; {
		entry := must(reader.Next())
		switch {
		case entry == nil:
			return
		case entry.Tag == 0:
			depth--
		default:
			visit(entry, depth)
			if entry.Children {
				depth++
			}
		}
		if depth <= 0 {
			return
		} else if depth > maxDepth {
			panic(errTooDeep)
		}
	}
}

// tree loads an entry and all below it, after making sure that this will end.
func (u *dwarfUnit) tree(offset dwarf.Offset) *godwarf.Tree {
	reader := u.data.Reader()
	u.walk(offset, func(entry *dwarf.Entry, _ int) { checkOrigins(entry, reader) })
	return must(godwarf.LoadTree(offset, u.data, 0))
}

// entry loads an entry, with the attributes that it takes from others.
func (u *dwarfUnit) entry(offset dwarf.Offset) godwarf.Entry {
	reader := u.data.Reader()
	reader.Seek(offset)
	entry := must(reader.Next())
	checkOrigins(entry, reader)
	merged, _ := godwarf.LoadAbstractOriginAndSpecification(entry, reader)
	return merged
}

// checkOrigins refuses a loop of origins, which godwarf would follow until memory ran out.
func checkOrigins(entry *dwarf.Entry, reader *dwarf.Reader) {
	for range maxDepth {
		origin, ok := entry.Val(dwarf.AttrAbstractOrigin).(dwarf.Offset)
		if !ok {
			origin, ok = entry.Val(dwarf.AttrSpecification).(dwarf.Offset)
		}
		if !ok || origin == entry.Offset {
			return
		}
		reader.Seek(origin)
		entry = must(reader.Next())
	}
	panic(errTooDeep)
}

func number(entry godwarf.Entry, attr dwarf.Attr) int64 {
	value, _ := entry.Val(attr).(int64)
	return value
}

func nameOf(entry godwarf.Entry) string {
	name, _ := entry.Val(dwarf.AttrName).(string)
	return name
}

func (u *dwarfUnit) GlobalAt(addr uint64) (Global, bool) {
	i, found := slices.BinarySearchFunc(u.statics, addr, func(s static, addr uint64) int {
		return cmp.Compare(s.addr, addr)
	})
	if !found {
		i--
	}
	if i < 0 {
		return Global{}, false
	}
	s := u.statics[i]
	if s.size > 0 && addr-s.addr >= s.size {
		return Global{}, false
	}
	entry := u.entry(s.entry)
	global := Global{Name: nameOf(entry), Type: u.typeOf(entry, 0), Addr: s.addr - s.offset}
	return global, global.Name != "" && addr-global.Addr < uint64(global.Type.Size)
}

func (u *dwarfUnit) VariableType(name string) *ctype.Type { return u.typeAt(u.variables, name) }

func (u *dwarfUnit) ResultType(name string) *ctype.Type { return u.typeAt(u.functions, name) }

func (u *dwarfUnit) typeAt(declared map[string]dwarf.Offset, name string) *ctype.Type {
	offset, ok := declared[name]
	if !ok {
		return nil
	}
	return u.typeOf(u.entry(offset), 0)
}
