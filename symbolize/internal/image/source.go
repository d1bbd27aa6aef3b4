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
	"github.com/ksplat/ksplat/symbolize/internal/srcmap"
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
	// Err tells of damage. With [srcmap.ErrSplit], Calls is still filled in.
	Err error

	addr uint64
}

// Chain returns the source places of the instruction at addr.
func (im *Image) Chain(addr uint64) *Chain {
	im.sourceMu.Lock()
	defer im.sourceMu.Unlock()
	chain := im.chains[addr]
	if chain == nil {
		if len(im.chains) >= maxRemembered {
			clear(im.chains)
		}
		chain = im.lookUp(addr)
		chain.addr = addr
		im.chains[addr] = chain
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

func (im *Image) lookUp(addr uint64) *Chain {
	if !im.hasLines {
		return &Chain{}
	}
	source, err := im.source()
	if err != nil {
		return &Chain{Err: err}
	}
	calls, unit, err := source.Lookup(addr, im.functionAt(addr))
	if unit == nil {
		return &Chain{Err: err}
	}
	chain := &Chain{Calls: make([]Call, len(calls)), Unit: unit.Offset, Err: err}
	roots := im.rootsOf(unit)
	for i, call := range calls {
		file := termtext.Escape(roots.relative(call.File))
		chain.Calls[i] = Call{
			Func: termtext.Escape(linux.Demangle(call.Func)),
			File: file, Line: call.Line, Place: file + ":" + strconv.Itoa(call.Line),
		}
	}
	return chain
}

func (im *Image) functionAt(addr uint64) uint64 {
	if sym, ok := im.Code().Covering(addr); ok {
		return im.Code().Addr(sym)
	}
	return addr
}

// Prepare decodes, on all cores, the units of the functions that have been matched since the last call.
func (im *Image) Prepare() {
	im.matchMu.Lock()
	functions := im.unprepared
	im.unprepared = nil
	im.matchMu.Unlock()
	if len(functions) < 2 || !im.hasLines {
		return
	}
	im.sourceMu.Lock()
	defer im.sourceMu.Unlock()
	source, err := im.source()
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

func (im *Image) readSource() (*srcmap.Map, error) {
	sections := srcmap.Sections{Order: im.ELF.Order, CodeAtZero: im.ELF.CodeAt(0) != nil}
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
			fault := Guard(func() { *into, err = im.ELF.Contents(name) })
			return errors.Join(err, fault)
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	source := srcmap.New(sections)
	var codeSize uint64
	if text := im.ELF.Section(".text"); text != nil {
		codeSize = text.Size
	}
	return source, Guard(func() { source.Index(codeSize) })
}
