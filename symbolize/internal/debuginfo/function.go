package debuginfo

import (
	"debug/dwarf"
	"iter"

	"github.com/go-delve/delve/pkg/dwarf/godwarf"

	"github.com/ksplat/ksplat/symbolize/internal/ctype"
)

// dwarfBody is a [Body].
type dwarfBody struct {
	unit *dwarfUnit
	tree *godwarf.Tree
}

// dwarfStorage is a [Storage].
type dwarfStorage struct {
	unit        *dwarfUnit
	tree, scope *godwarf.Tree
}

func (u *dwarfUnit) FunctionAt(addr uint64) *Function {
	for _, r := range u.code {
		if r.start <= addr && addr < r.end {
			return u.function(r.entry)
		}
	}
	return nil
}

func (u *dwarfUnit) function(offset dwarf.Offset) *Function {
	if f := u.loaded[offset]; f != nil {
		return f
	}
	tree := u.tree(offset)
	f := &Function{Unit: u, Name: nameOf(tree), Body: dwarfBody{u, tree}}
	// A compiler lists a function's main part before its cold one.
	for _, r := range u.code {
		if r.entry == offset {
			f.Entry = r.start
			break
		}
	}
	u.loaded[offset] = f
	return f
}

func (f dwarfBody) Ranges() [][2]uint64 { return f.tree.Ranges }

func (f dwarfBody) Result() *ctype.Type { return f.unit.typeOf(f.tree, 0) }

func (f dwarfBody) FrameBase() Location {
	expr, _ := f.tree.Val(dwarf.AttrFrameBase).([]byte)
	return f.unit.decode(expr)
}

func (f dwarfBody) Variables() iter.Seq[Variable] {
	return func(yield func(Variable) bool) { f.yieldScope(f.tree, 0, yield) }
}

func (f dwarfBody) yieldScope(scope *godwarf.Tree, inlined int, yield func(Variable) bool) bool {
	for _, child := range scope.Children {
		isVariable := child.Tag == dwarf.TagVariable || child.Tag == dwarf.TagFormalParameter
		name := nameOf(child)
		if !isVariable || name == "" {
			continue
		}
		if !yield(Variable{Name: name, Inlined: inlined, Storage: dwarfStorage{f.unit, child, scope}}) {
			return false
		}
	}
	for _, child := range scope.Children {
		switch {
		case child.Tag == dwarf.TagLexDwarfBlock && !f.yieldScope(child, inlined, yield),
			child.Tag == dwarf.TagInlinedSubroutine && !f.yieldScope(child, inlined+1, yield):
			return false
		}
	}
	return true
}

func (v dwarfStorage) Type() *ctype.Type { return v.unit.typeOf(v.tree, 0) }

func (v dwarfStorage) Scope() [][2]uint64 { return v.scope.Ranges }

func (v dwarfStorage) InScope(pc uint64) bool { return v.scope.ContainsPC(pc) }

func (f dwarfBody) InlinedResults() []*ctype.Type {
	var results []*ctype.Type
	for scopes := []*godwarf.Tree{f.tree}; len(scopes) > 0; scopes = scopes[1:] {
		if scopes[0].Tag == dwarf.TagInlinedSubroutine {
			results = append(results, f.unit.typeOf(scopes[0], 0))
		}
		scopes = append(scopes, scopes[0].Children...)
	}
	return results
}

func (f dwarfBody) UnitStructs() []*ctype.Type {
	structs := make([]*ctype.Type, len(f.unit.structs))
	for i, offset := range f.unit.structs {
		structs[i] = f.unit.typeFrom(offset, 0)
	}
	return structs
}
