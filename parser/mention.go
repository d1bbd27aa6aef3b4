package parser

// Site says in what role a line names a code address.
type Site uint8

// The sites.
const (
	// SiteStack is an entry of a stack: " ? f+0x1/0x2".
	SiteStack Site = iota
	// SitePC is the program counter: "RIP: 0010:f+0x1/0x2", "pc : f+0x1/0x2".
	SitePC
	// SiteLR is the link register: "lr : f+0x1/0x2", " ra : f+0x1/0x2".
	SiteLR
	// SiteWarning is the place in the header of a WARNING.
	SiteWarning
	// SiteOther is any other mention, as in a BUG header or a lockdep line.
	SiteOther
	// SiteUser is a program counter in user space: "RIP: 0033:0x7f12345678".
	SiteUser
	// SiteCallee is the f of arm's "f from g+0x10/0x14", which the line above
	// named as a caller, unless this is the top of the stack.
	SiteCallee
)

// Mention is a code address that a line names.
type Mention struct {
	Frame Frame
	Site  Site
	// Start and End delimit "func+0x1a/0x40", or a bare address, in the line's Text.
	Start, End int
	// Tail is where the module's name ends, or End if the line gives none.
	Tail int
	// Placed says that the line already gives the source place.
	Placed bool
}
