package frames

import (
	"github.com/ksplat/ksplat/parser/internal/framesyntax"
	"github.com/ksplat/ksplat/parser/internal/intern"
	"github.com/ksplat/ksplat/parser/splat"
)

// Site says in what role a line names a code address.
type Site uint8

// The sites.
const (
	// SiteStack is an entry of a stack: " ? f+0x1/0x2".
	SiteStack = Site(framesyntax.Stack)
	// SitePC is the program counter: "RIP: 0010:f+0x1/0x2", "pc : f+0x1/0x2".
	SitePC = Site(framesyntax.PC)
	// SiteLR is the link register: "lr : f+0x1/0x2", " ra : f+0x1/0x2".
	SiteLR = Site(framesyntax.LR)
	// SiteWarning is the place in the header of a WARNING.
	SiteWarning = Site(framesyntax.Warning)
	// SiteOther is any other mention, as in a BUG header or a lockdep line.
	SiteOther = Site(framesyntax.Other)
	// SiteUser is a program counter in user space: "RIP: 0033:0x7f12345678".
	SiteUser = Site(framesyntax.User)
	// SiteCallee is the f of 32-bit Arm's "f from g+0x10/0x14". The line above
	// has named it as a caller, unless this is the top of the stack.
	SiteCallee = Site(framesyntax.Callee)
)

// Mention is a code address that a line names.
type Mention struct {
	Frame splat.Frame
	Site  Site
	// Start and End delimit "func+0x1a/0x40" in the line's Text, or a name that
	// has no offset, or a bare address with its brackets.
	Start, End int
	// Tail is the end of the source place and the module that follow, or End.
	Tail int
	// Placed says that the line already gives the source place.
	Placed bool
}

// set fills in the mention from a match in text.
func (m *Mention) set(match *framesyntax.Match, text []byte) {
	m.Site, m.Start, m.End, m.Tail, m.Placed = Site(match.Role), match.Start, match.End, match.Tail, match.Placed
	f := &m.Frame
	f.Func = string(match.Name.Of(text))
	f.Offset = splat.Optional[uint64]{Value: match.Offset, Known: match.HasOffset}
	f.Size = splat.Optional[uint64]{Value: match.Size, Known: match.HasSize}
	f.Addr = splat.Optional[splat.Address]{Value: splat.Address(match.Addr), Known: match.HasAddr}
	f.Inline, f.Unreliable, f.Exact = match.Inline, match.Unreliable, match.Exact
	if match.Tail > match.End || match.Module.End > 0 {
		f.Module = intern.String(match.Module.Of(text))
		f.ModuleBuildID = intern.String(match.BuildID.Of(text))
		f.ModuleBase = splat.Optional[splat.Address]{Value: splat.Address(match.ModuleBase), Known: match.HasModuleBase}
		f.File, f.Line = string(match.File.Of(text)), match.Line
	}
}
