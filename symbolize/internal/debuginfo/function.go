package debuginfo

import (
	"debug/dwarf"
	"iter"

	"github.com/go-delve/delve/pkg/dwarf/godwarf"

	"github.com/ksplat/ksplat/symbolize/internal/ctype"
)

// Function is a function that has code.
type Function struct {
	Unit *Unit
	Name string
	// Entry is the address that calls go to.
	Entry uint64
	tree  *godwarf.Tree
}

// Variable is a parameter or a local variable, of a function or of one inlined into it.
type Variable struct {
	Name string
	// Inlined counts the inlined calls that it is inside.
	Inlined int

	unit        *Unit
	tree, scope *godwarf.Tree
}

// FunctionAt returns the function that holds the code at addr, or nil.
func (u *Unit) FunctionAt(addr uint64) *Function {
	for _, r := range u.code {
		if r.start <= addr && addr < r.end {
			return u.function(r.entry)
		}
	}
	return nil
}

func (u *Unit) function(offset dwarf.Offset) *Function {
	if f := u.loaded[offset]; f != nil {
		return f
	}
	f := &Function{Unit: u, tree: u.tree(offset)}
	f.Name = nameOf(f.tree)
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

// Ranges returns the starts and ends of the function's code, in order.
func (f *Function) Ranges() [][2]uint64 { return f.tree.Ranges }

// Result returns the type that the function returns.
func (f *Function) Result() *ctype.Type { return f.Unit.typeOf(f.tree, 0) }

// FrameBase returns what locations [InFrame] count from.
func (f *Function) FrameBase() Location {
	expr, _ := f.tree.Val(dwarf.AttrFrameBase).([]byte)
	return f.Unit.decode(expr)
}

// Variables yields the function's named variables, those of outer scopes first.
func (f *Function) Variables() iter.Seq[Variable] {
	return func(yield func(Variable) bool) { f.yieldScope(f.tree, 0, yield) }
}

func (f *Function) yieldScope(scope *godwarf.Tree, inlined int, yield func(Variable) bool) bool {
	for _, child := range scope.Children {
		isVariable := child.Tag == dwarf.TagVariable || child.Tag == dwarf.TagFormalParameter
		if name := nameOf(child); isVariable && name != "" && !yield(Variable{name, inlined, f.Unit, child, scope}) {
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

// Type returns the variable's type.
func (v Variable) Type() *ctype.Type { return v.unit.typeOf(v.tree, 0) }

// Scope returns the starts and ends of the code that the variable is visible in.
func (v Variable) Scope() [][2]uint64 { return v.scope.Ranges }

// InScope reports whether the variable is visible at pc.
func (v Variable) InScope(pc uint64) bool { return v.scope.ContainsPC(pc) }
