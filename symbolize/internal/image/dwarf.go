package image

import (
	"errors"
	"runtime"
	"strconv"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/internal/termtext"
	"github.com/ksplat/ksplat/symbolize/internal/btf"
	"github.com/ksplat/ksplat/symbolize/internal/debuginfo"
	"github.com/ksplat/ksplat/symbolize/internal/elffile"
	"github.com/ksplat/ksplat/symbolize/internal/srcmap"
	"github.com/ksplat/ksplat/symbolize/internal/symtab"
)

// Call is a function and the place reached in it. Its text is safe to print.
type Call struct {
	// Func is demangled, and empty for the outermost call, which the frame names.
	Func string
	// File is relative to the source root.
	File string
	Line int
	// Place is "File:Line", formatted once for the many times that a log repeats it.
	Place string
}

// Chain is what the DWARF says about an address. It must not be changed.
type Chain struct {
	// Calls is innermost first, and empty where the DWARF says nothing.
	Calls []Call
	// Unit identifies the compilation unit, if there are calls.
	Unit uint64
	// Err tells of damage. With [srcmap.ErrSplit] and [srcmap.ErrNoSupplement], Calls is still filled in.
	Err error

	addr uint64
}

// dwarfBackend serves a file that has a symbol table and DWARF.
type dwarfBackend struct {
	elf *elffile.File
	// related is nil if other files are not looked for.
	related Related
	// btf stands in for the types, which are not read from dwz's file.
	btf func() (*btf.Program, error)

	codeSymbols, dataSymbols func() *symtab.Table

	// mu also guards the srcmap.Map.
	mu     sync.Mutex
	source func() (*srcmap.Map, error)
	chains map[uint64]*Chain
	roots  map[*srcmap.Unit]*roots
	root   func() string
}

func newDWARFBackend(file *elffile.File, program func() (*btf.Program, error)) *dwarfBackend {
	b := &dwarfBackend{elf: file, btf: program, chains: make(map[uint64]*Chain), roots: make(map[*srcmap.Unit]*roots)}
	b.codeSymbols = sync.OnceValue(b.readCode)
	b.dataSymbols = sync.OnceValue(func() *symtab.Table { return symtab.FromELF(file, false) })
	b.source = sync.OnceValues(b.readSource)
	b.root = sync.OnceValue(b.findRoot)
	return b
}

func (b *dwarfBackend) detail() Detail      { return Lines }
func (b *dwarfBackend) code() *symtab.Table { return b.codeSymbols() }
func (b *dwarfBackend) data() *symtab.Table { return b.dataSymbols() }

// readCode indexes the DWARF on another core meanwhile, since lookups nearly always
// follow. Unpacking or relocating it is too much to spend on a file that may not fit.
func (b *dwarfBackend) readCode() *symtab.Table {
	var indexing sync.WaitGroup
	defer indexing.Wait()
	if !b.elf.IsModule() && !b.elf.Section(".debug_info").IsPacked() {
		indexing.Go(func() { _, _ = b.source() })
	}
	return symtab.FromELF(b.elf, true)
}

func (b *dwarfBackend) hasVariables() bool {
	name, _ := b.elf.Supplement()
	return name == ""
}

func (b *dwarfBackend) types() debuginfo.Types {
	if !b.hasVariables() {
		if program, _ := b.btf(); program != nil {
			return program.Types()
		}
		return noTypes{}
	}
	return debuginfo.New(b.elf, func(addr uint64) (uint64, bool) {
		chain := b.chain(addr)
		return chain.Unit, len(chain.Calls) > 0
	})
}

type noTypes struct{}

func (noTypes) UnitAt(uint64) debuginfo.Unit { return nil }

func (b *dwarfBackend) chain(addr uint64) *Chain {
	b.mu.Lock()
	defer b.mu.Unlock()
	chain := b.chains[addr]
	if chain == nil {
		if len(b.chains) >= maxRemembered {
			clear(b.chains)
		}
		chain = b.lookUp(addr)
		chain.addr = addr
		b.chains[addr] = chain
	}
	return chain
}

// ChainIn is [Image.Chain] for an address in a matched frame. It is quicker when the frame repeats.
func (im *Image) ChainIn(m *Match, addr uint64) *Chain {
	chain := m.lastChain.Load()
	if chain == nil || chain.addr != addr {
		chain = im.Chain(addr)
		m.lastChain.Store(chain)
	}
	return chain
}

func (b *dwarfBackend) lookUp(addr uint64) *Chain {
	source, err := b.source()
	if err != nil {
		return &Chain{Err: err}
	}
	calls, unit, err := source.Lookup(addr, b.functionAt(addr))
	if unit == nil {
		return &Chain{Err: err}
	}
	chain := &Chain{Calls: make([]Call, len(calls)), Unit: unit.Offset, Err: err}
	roots := b.rootsOf(unit)
	for i, call := range calls {
		file := termtext.Escape(roots.relative(call.File))
		chain.Calls[i] = Call{
			Func: termtext.Escape(linux.Demangle(call.Func)),
			File: file, Line: call.Line, Place: file + ":" + strconv.Itoa(call.Line),
		}
	}
	return chain
}

func (b *dwarfBackend) functionAt(addr uint64) uint64 {
	if sym, ok := b.code().Covering(addr); ok {
		return b.code().Addr(sym)
	}
	return addr
}

// Prepare decodes, on all cores, the units of the functions that have been matched since the last call.
func (im *Image) Prepare() {
	im.matchMu.Lock()
	functions := im.unprepared
	im.unprepared = nil
	im.matchMu.Unlock()
	if b, ok := im.backend.(*dwarfBackend); ok && len(functions) > 1 {
		b.prepare(functions)
	}
}

func (b *dwarfBackend) prepare(functions []uint64) {
	b.mu.Lock()
	defer b.mu.Unlock()
	source, err := b.source()
	if err != nil {
		return // lookups report it
	}
	var units []*srcmap.Unit
	wanted := make(map[*srcmap.Unit][]uint64)
	for _, function := range functions {
		if unit := source.Undecoded(function); unit != nil {
			if wanted[unit] == nil {
				units = append(units, unit)
			}
			wanted[unit] = append(wanted[unit], function)
		}
	}
	var next atomic.Int64
	work := func() {
		_ = Guard(func() { // lookups meet the same fault
			for i := next.Add(1); i <= int64(len(units)); i = next.Add(1) {
				units[i-1].Decode(wanted[units[i-1]])
			}
		})
	}
	var helpers sync.WaitGroup
	for range min(runtime.GOMAXPROCS(0), len(units)) - 1 {
		helpers.Go(work)
	}
	work()
	helpers.Wait()
}

// sectionsOf reads a file's DWARF sections, whose names end in suffix.
func sectionsOf(file *elffile.File, suffix string) (srcmap.Sections, error) {
	sections := srcmap.Sections{Order: file.Order, CodeAtZero: file.CodeAt(0) != nil}
	// Compressed sections take long enough to be worth unpacking side by side.
	var group errgroup.Group
	for name, into := range map[string]*[]byte{
		".debug_info": &sections.Info, ".debug_abbrev": &sections.Abbrev, ".debug_aranges": &sections.Aranges,
		".debug_line": &sections.Line, ".debug_str": &sections.Str, ".debug_line_str": &sections.LineStr,
		".debug_str_offsets": &sections.StrOffsets, ".debug_addr": &sections.Addr,
		".debug_ranges": &sections.Ranges, ".debug_rnglists": &sections.Rnglists,
	} {
		group.Go(func() error {
			var err error
			fault := Guard(func() { *into, err = file.Contents(name + suffix) })
			return errors.Join(err, fault)
		})
	}
	err := group.Wait()
	return sections, err
}

func (b *dwarfBackend) readSource() (*srcmap.Map, error) {
	sections, err := sectionsOf(b.elf, "")
	if err != nil {
		return nil, err
	}
	b.addRelated(&sections)
	source := srcmap.New(sections)
	var codeSize uint64
	if text := b.elf.Section(".text"); text != nil {
		codeSize = text.Size
	}
	return source, Guard(func() { source.Index(codeSize) })
}
