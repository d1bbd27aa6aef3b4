package member

import (
	"strings"

	"github.com/ksplat/ksplat/symbolize/internal/debuginfo"
	"github.com/ksplat/ksplat/symbolize/internal/elffile"
	"github.com/ksplat/ksplat/symbolize/internal/flow"
	"github.com/ksplat/ksplat/symbolize/internal/image"
)

// maxFunctions bounds the functions that a program remembers. One takes a few hundred kilobytes.
const maxFunctions = 128

// program is a kernel or a module.
type program struct {
	image *image.Image
	// module is the name that a log has for it, and is empty for the kernel.
	module string
	types  debuginfo.Types
	// machine is nil if the code cannot be followed.
	machine    *flow.Machine
	functions  map[*debuginfo.Function]*function
	references map[*elffile.Section]map[uint64]elffile.Reference
	// uses and exits are by the address of a function.
	uses  map[uint64][]use
	exits map[uint64][]exit
}

func newProgram(im *image.Image) *program {
	return &program{
		image: im, types: im.Types(), machine: flow.MachineFor(im.ELF.Machine),
		functions:  make(map[*debuginfo.Function]*function),
		references: make(map[*elffile.Section]map[uint64]elffile.Reference),
		uses:       make(map[uint64][]use), exits: make(map[uint64][]exit),
	}
}

// unitAt returns the unit of the code at addr, or nil.
func (p *program) unitAt(addr uint64) debuginfo.Unit { return p.types.UnitAt(addr) }

// functionAt returns the function that holds addr, or nil.
func (p *program) functionAt(addr uint64) *function {
	unit := p.unitAt(addr)
	if unit == nil {
		return nil
	}
	described := unit.FunctionAt(addr)
	if described == nil {
		return nil
	}
	if p.functions[described] == nil {
		if len(p.functions) >= maxFunctions {
			clear(p.functions)
		}
		p.functions[described] = newFunction(p, described)
	}
	return p.functions[described]
}

// follow returns nil if the file lacks the function's code, as a separate debug file does.
func (p *program) follow(f *debuginfo.Function) *flow.Function {
	code, ok := p.codeIn(f.Entry, f.Ranges())
	if !ok {
		return nil
	}
	return flow.Follow(code)
}

// codeIn returns the code of a function, given the starts and ends of its parts.
func (p *program) codeIn(entry uint64, ranges [][2]uint64) (flow.Code, bool) {
	code := flow.Code{Machine: p.machine, Entry: entry, Preserves: p.preserves}
	for _, r := range ranges {
		section, bytes := p.image.ELF.CodeAt(r[0]), p.image.ELF.At(r[0])
		if section == nil || uint64(len(bytes)) < r[1]-r[0] {
			return code, false
		}
		references, known := p.references[section]
		if !known {
			var err error
			if references, err = p.image.ELF.References(section); err != nil {
				return code, false
			}
			p.references[section] = references
		}
		code.Parts = append(code.Parts, flow.Part{Addr: r[0], Bytes: bytes[:r[1]-r[0]], References: references})
	}
	return code, p.machine != nil
}

// preserves knows the hooks that compilers call without saving registers.
func (p *program) preserves(target uint64) bool {
	name := p.functionName(target)
	return name == "__fentry__" || strings.HasPrefix(name, tagCheckPrefix)
}

// functionName returns the name of the function that starts at addr, or "".
func (p *program) functionName(addr uint64) string {
	if name, _, ok := p.image.ELF.ImportAt(addr); ok {
		return name
	}
	table := p.image.Code()
	if s, ok := table.Covering(addr); ok && addr != 0 && table.Addr(s) == addr {
		return table.Name(s)
	}
	return ""
}

// dataSymbol returns the name and start of the last data symbol at or before addr.
func (p *program) dataSymbol(addr uint64) (name string, start uint64) {
	if name, start, ok := p.image.ELF.ImportAt(addr); ok {
		return name, start
	}
	table := p.image.Data()
	if s, ok := table.Covering(addr); ok {
		return table.Name(s), table.Addr(s)
	}
	return "", 0
}
