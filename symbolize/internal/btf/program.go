package btf

import (
	"cmp"
	"slices"
	"strings"

	"github.com/ksplat/ksplat/symbolize/internal/ctype"
	"github.com/ksplat/ksplat/symbolize/internal/debuginfo"
	"github.com/ksplat/ksplat/symbolize/internal/elffile"
	"github.com/ksplat/ksplat/symbolize/internal/flow"
	"github.com/ksplat/ksplat/symbolize/internal/symtab"
)

// Program joins the BTF of a kernel or a module to its symbols, since BTF has no addresses.
type Program struct {
	Spec *Spec
	ELF  *elffile.File
	// Code and Data return the symbols. They are nil for a kernel of which only the BTF is known.
	Code, Data func() *symtab.Table
	// Kernel is a module's, and nil for a kernel.
	Kernel *Program
	// IsByClang is set if Clang compiled the code.
	IsByClang bool
}

// unit is a [debuginfo.Types] and its only [debuginfo.Unit].
type unit struct {
	*Program
	typeReader
	kernel *unit
	// machine is nil if the calling convention is not known.
	machine   *flow.Machine
	functions map[uint64]*debuginfo.Function
}

// Types returns a new reader of the program's types, which is not safe for concurrent use.
func (p *Program) Types() debuginfo.Types { return p.newUnit(p.ELF) }

func (p *Program) newUnit(file *elffile.File) *unit {
	u := &unit{Program: p, machine: flow.MachineFor(file.Machine), functions: make(map[uint64]*debuginfo.Function)}
	u.typeReader = typeReader{spec: p.Spec, pointerSize: 4, types: make(map[typeID]*ctype.Type)}
	if file.Wide {
		u.pointerSize = 8
	}
	if p.Kernel != nil {
		u.kernel = p.Kernel.newUnit(file)
		if p.Spec.base != p.Kernel.Spec {
			u.complete = u.kernel.sameAs
		}
	}
	return u
}

// FitsBase reports whether a module's split BTF was made from the base that it was parsed with. Nothing
// records that. But on another base, the names of its functions are garbled, or their types are no prototypes.
func (p *Program) FitsBase() bool {
	s, named := p.Spec, 0
	for id := s.firstID; id < s.endID(); id++ {
		r := s.record(id)
		if r.kind != kindFunc {
			continue
		}
		if s.record(r.target()).kind != kindPrototype {
			return false
		}
		if r.nameOffset > s.firstString && r.nameOffset-s.firstString <= uint32(len(s.strings)) &&
			s.strings[r.nameOffset-s.firstString-1] != 0 {
			return false
		}
		for range p.Code().Variants(r.name()) {
			named++
		}
	}
	return named > 0
}

func (u *unit) UnitAt(uint64) debuginfo.Unit { return u }

// GlobalAt finds nothing: a variable's address comes from the symbols.
func (u *unit) GlobalAt(uint64) (debuginfo.Global, bool) { return debuginfo.Global{}, false }

func (u *unit) VariableType(name string) *ctype.Type {
	if r, ok := u.declaration(name, kindVariable, u.Data); ok {
		return u.typeOf(r.target(), 0)
	}
	if u.kernel != nil && !u.Data().Has(name) {
		return u.kernel.VariableType(name)
	}
	return nil
}

func (u *unit) ResultType(name string) *ctype.Type {
	if prototype, ok := u.prototype(name); ok {
		return u.typeOf(prototype.target(), 0)
	}
	if u.kernel != nil && !u.Code().Has(name) {
		return u.kernel.ResultType(name)
	}
	return nil
}

func (u *unit) prototype(name string) (record, bool) {
	function, ok := u.declaration(name, kindFunc, u.Code)
	prototype := u.spec.record(function.target())
	return prototype, ok && prototype.kind == kindPrototype
}

// declaration returns the function or the variable of that name. Where source files
// each have a static one, BTF describes any of them, and so none is returned.
func (u *unit) declaration(name string, want kind, symbols func() *symtab.Table) (record, bool) {
	r := u.spec.record(u.spec.declared(name))
	if r.kind != want || symbols == nil {
		return r, r.kind == want
	}
	table := symbols()
	var seen []string
	for s := range table.Variants(name) {
		variant := withoutLinkSuffix(table.Name(s))
		if slices.Contains(seen, variant) {
			return r, false
		}
		seen = append(seen, variant)
	}
	// GCC calls a function "f.isra.0" in place of "f", so if there are both, they come from two files.
	isChanged := func(variant string) bool { return variant != name && !isPartOf(variant, name) }
	return r, !slices.Contains(seen, name) || !slices.ContainsFunc(seen, isChanged)
}

// withoutLinkSuffix drops what link-time optimization adds to a static function's name, and only to its name.
func withoutLinkSuffix(name string) string {
	name, _, _ = strings.Cut(name, ".llvm.")
	if plain, suffix, _ := strings.Cut(name, "."); strings.Trim(suffix, "0123456789") == "" {
		return plain
	}
	return name
}

// isPartOf reports whether a symbol is code that GCC split off a function that it kept.
func isPartOf(variant, name string) bool {
	return strings.HasPrefix(variant, name+".cold") || strings.HasPrefix(variant, name+".part.")
}

func (u *unit) FunctionAt(addr uint64) *debuginfo.Function {
	code := u.Code()
	s, ok := code.Covering(addr)
	if !ok || u.ELF.CodeAt(addr) == nil {
		return nil
	}
	parts := u.partsOf(s)
	if parts == nil {
		return nil
	}
	entry := code.Addr(parts[0])
	if u.functions[entry] == nil {
		u.functions[entry] = u.newFunction(parts)
	}
	return u.functions[entry]
}

// partsOf returns the main part of the function that a symbol belongs to, and then those that are seldom
// run, such as "f.cold". It returns nil if static functions of one name leave open which belong together.
func (u *unit) partsOf(s symtab.Symbol) []symtab.Symbol {
	code := u.Code()
	name, _, isCold := strings.Cut(code.Name(s), ".cold")
	plain, _, _ := strings.Cut(name, ".")
	var main, cold []symtab.Symbol
	for variant := range code.Variants(plain) {
		if other := code.Name(variant); other == name {
			main = append(main, variant)
		} else if strings.HasPrefix(other, name+".cold") {
			cold = append(cold, variant)
		}
	}
	switch {
	case cold == nil && !isCold:
		return []symtab.Symbol{s}
	case len(main) == 1:
		return append(main, cold...)
	}
	return nil
}

func (u *unit) newFunction(parts []symtab.Symbol) *debuginfo.Function {
	code, b := u.Code(), &body{}
	for _, part := range parts {
		start := code.Addr(part)
		section := u.ELF.CodeAt(start)
		if section == nil {
			return nil
		}
		end, ok := code.End(part)
		if !ok || end > section.Addr+section.Size {
			end = section.Addr + section.Size
		}
		b.ranges = append(b.ranges, [2]uint64{start, end})
	}
	slices.SortFunc(b.ranges, func(x, y [2]uint64) int { return cmp.Compare(x[0], y[0]) })
	symbol := withoutLinkSuffix(code.Name(parts[0]))
	name, _, hasSuffix := strings.Cut(symbol, ".")
	f := &debuginfo.Function{Unit: u, Name: name, Entry: code.Addr(parts[0]), Body: b}
	b.result = &ctype.Type{}
	// With a suffix such as ".isra.0" or ".constprop.0", GCC says that it has changed the arguments.
	if prototype, ok := u.prototype(name); ok && !hasSuffix && u.machine != nil {
		b.result = u.typeOf(prototype.target(), 0)
		b.parameters, f.LastArgument = u.parameters(prototype, f.Entry, b)
		// Clang drops the unused arguments of a static function, and keeps its name.
		isStatic := code.IsStatic(parts[0])
		f.MayLackArguments = u.IsByClang && isStatic
	}
	return f
}
