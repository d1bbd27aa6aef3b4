package debuginfo

import (
	"iter"

	"github.com/ksplat/ksplat/symbolize/internal/ctype"
)

// Types is what a kernel or a module tells of the types in its code. [New] reads
// that from DWARF. Package btf reads it from BTF, which knows only prototypes.
type Types interface {
	// UnitAt returns the unit of the code at addr, or nil.
	UnitAt(addr uint64) Unit
}

// Unit is a scope of names: a compilation unit in DWARF, and the whole file in BTF.
type Unit interface {
	// FunctionAt returns the function that holds the code at addr, or nil. One function has one pointer.
	FunctionAt(addr uint64) *Function
	// GlobalAt returns the variable that the unit defines at addr.
	GlobalAt(addr uint64) (Global, bool)
	// VariableType returns the type of a variable that the unit defines or declares at file scope, or nil.
	VariableType(name string) *ctype.Type
	// ResultType returns the type that a function returns, or nil if the unit does not know the function.
	ResultType(name string) *ctype.Type
}

// Global is a variable with an address of its own.
type Global struct {
	Name string
	Type *ctype.Type
	// Addr is its start, or where that would be if the compiler had not split it up.
	Addr uint64
}

// Function is a function that has code.
type Function struct {
	Unit Unit
	Name string
	// Entry is the address that calls go to.
	Entry uint64
	// MayLackArguments is set if the variables' registers come from a prototype that the compiler
	// was free to shorten. They hold if the code reads argument register LastArgument, counted from 1.
	MayLackArguments bool
	LastArgument     int
	Body
}

// Body is the part of a [Function] that is read on demand.
type Body interface {
	// Ranges returns the starts and ends of the function's code, in order.
	Ranges() [][2]uint64
	// Result returns the type that the function returns.
	Result() *ctype.Type
	// FrameBase returns what locations [InFrame] count from.
	FrameBase() Location
	// Variables yields the function's named variables, those of outer scopes first.
	Variables() iter.Seq[Variable]
}

// Variable is a parameter or a local variable, of a function or of one inlined into it.
type Variable struct {
	Name string
	// Inlined counts the inlined calls that it is inside.
	Inlined int
	// Argument numbers the parameters from 1, where they come from a prototype. Otherwise it is 0.
	Argument int
	Storage
}

// Storage is the part of a [Variable] that is read on demand.
type Storage interface {
	Type() *ctype.Type
	// Scope returns the starts and ends of the code that the variable is visible in.
	Scope() [][2]uint64
	// InScope reports whether the variable is visible at pc.
	InScope(pc uint64) bool
	// LocationAt returns where the variable is at pc, and the address up to which that holds.
	LocationAt(pc uint64) (at Location, until uint64)
}

// Caster is a [Body] that knows which types its code may have cast a pointer to.
type Caster interface {
	// InlinedResults returns the types that its inlined calls return.
	InlinedResults() []*ctype.Type
	// UnitStructs returns all the structs that its compilation unit uses.
	UnitStructs() []*ctype.Type
}
