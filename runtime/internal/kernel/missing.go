package kernel

import (
	"fmt"

	"github.com/ksplat/ksplat/emulate"
)

// MissingSection has a page for each symbol that the linker could not find, and
// that the guest may never reach. No access to it is allowed.
const MissingSection = ".missing"

// Fail ends the run with an error that is no finding about the guest. It does not return.
func (k *Kernel) Fail(err error) {
	k.failure = err
	panic(halt{})
}

// checkMissing ends the run if a fault shows that the guest has reached such a symbol.
func (k *Kernel) checkMissing(addr uint64) {
	section, _ := k.Image.Section(MissingSection)
	if addr-section.Addr >= section.Size {
		return
	}
	user := k.PC()
	if user == addr {
		user = k.M.X[emulate.LR] - 1 // it was called
	}
	k.Fail(fmt.Errorf("%s has reached %s, which neither the reference kernel nor the tree's libraries have: "+
		"name the C file that defines it, or write a stand-in", k.SymbolName(user), k.SymbolName(addr)))
}
