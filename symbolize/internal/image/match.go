package image

import (
	"strconv"
	"strings"
	"sync/atomic"

	"github.com/ksplat/ksplat/symbolize/internal/symtab"
)

// Query is a printed "func+offset/size". Size is zero where none was printed.
type Query struct {
	Func         string
	Offset, Size uint64
}

// Verdict says what a printed frame shows about a file.
type Verdict uint8

const (
	// Fits is a function of the printed name and size.
	Fits Verdict = iota
	// NotCode is a variable, or code that the kernel generated at run time.
	NotCode
	// Garbled is a frame that no kernel prints, or one whose end was cut off.
	Garbled
	// Missing is a name that the file lacks.
	Missing
	// WrongSize is a function of another size, and so proof of another build.
	WrongSize
)

// Match is the answer to a [Query]. It must not be changed.
type Match struct {
	Verdict Verdict
	// Starts holds the address of each function that fits. For a function of the
	// wrong size, it holds those long enough for the offset.
	Starts []uint64
	// Size is the size in the file, where it is not the printed one.
	Size uint64

	lastChain atomic.Pointer[Chain]
}

// maxUnprepared bounds the list that [Image.Prepare] works from.
const maxUnprepared = 1024

// Match checks a printed frame against the file's symbols.
func (im *Image) Match(q Query) *Match {
	im.matchMu.Lock()
	defer im.matchMu.Unlock()
	m := im.matches[q]
	if m == nil {
		if len(im.matches) >= maxRemembered {
			clear(im.matches)
		}
		// The name may be a piece of a long text, which must not be kept alive.
		q.Func = strings.Clone(q.Func)
		m = im.match(q)
		im.matches[q] = m
		if m.Verdict == Fits && len(im.unprepared) < maxUnprepared {
			im.unprepared = append(im.unprepared, m.Starts...)
		}
	}
	return m
}

func (im *Image) match(q Query) *Match {
	code := im.Code()
	var fitting, roomy []uint64
	var actual uint64
	found, cut := false, false
	for sym := range code.Named(q.Func) {
		start := code.Addr(sym)
		if !im.InCode(start) {
			continue // a label such as _etext
		}
		found, actual = true, im.SizeOf(sym)
		cut = cut || isCutFrom(q.Size, actual)
		if q.Offset <= actual {
			roomy = append(roomy, start)
		}
		if q.Size != 0 && im.mayPrintSize(sym, q.Size) {
			fitting = append(fitting, start)
		}
	}
	switch {
	case q.Size != 0 && q.Offset > q.Size:
		return &Match{Verdict: Garbled, Size: actual}
	case len(fitting) > 0:
		return &Match{Verdict: Fits, Starts: fitting}
	case found && q.Size == 0 && len(roomy) > 0:
		return &Match{Verdict: Fits, Starts: roomy}
	case found && (q.Size == 0 || cut):
		return &Match{Verdict: Garbled, Starts: roomy, Size: actual}
	case found:
		return &Match{Verdict: WrongSize, Starts: roomy, Size: actual}
	case isGenerated(q.Func) || code.Has(q.Func) || im.Data().Has(q.Func):
		return &Match{Verdict: NotCode}
	}
	return &Match{Verdict: Missing}
}

// isCutFrom reports whether printed is actual with its last digits lost, as to a pager.
func isCutFrom(printed, actual uint64) bool {
	return printed < actual && strings.HasPrefix(strconv.FormatUint(actual, 16), strconv.FormatUint(printed, 16))
}

func isGenerated(name string) bool {
	for _, prefix := range [...]string{"bpf_prog_", "bpf_trampoline_", "bpf_dispatcher_", "bpf__", "ftrace_trampoline", "kprobe_insn_page", "kprobe_optinsn_page"} {
		if strings.HasPrefix(name, prefix) {
			return true
		}
	}
	return false
}

// InCode reports whether addr is in the file's code.
func (im *Image) InCode(addr uint64) bool {
	if im.ELF != nil {
		return im.ELF.CodeAt(addr) != nil
	}
	// A map has no sections, so code ends where the next data begins.
	code, data := im.Code(), im.Data()
	function, ok := code.Covering(addr)
	if !ok {
		return false
	}
	if variable, ok := data.Covering(addr); ok && data.Addr(variable) > code.Addr(function) {
		return false
	}
	switch code.Name(function) {
	case "_etext", "_einittext":
		return false
	}
	return im.SizeOf(function) > addr-code.Addr(function)
}

// SizeOf returns the size that the kernel prints for a symbol: the distance to the next.
func (im *Image) SizeOf(sym symtab.Symbol) uint64 {
	code := im.Code()
	start := code.Addr(sym)
	end, ok := code.End(sym)
	switch {
	case im.IsModule():
		if limit := im.ELF.MappingEnd(start); !ok || end > limit {
			end = limit
		}
	case !ok && im.ELF != nil && im.ELF.CodeAt(start) != nil:
		section := im.ELF.CodeAt(start)
		end = section.Addr + section.Size
	case !ok:
		end = im.nextData(start)
	}
	return max(end, start) - start
}

// nextData returns the address of the first data symbol after addr, or addr.
func (im *Image) nextData(addr uint64) uint64 {
	data := im.Data()
	if before, ok := data.Covering(addr); ok {
		if end, ok := data.End(before); ok {
			return end
		}
	} else if data.Len() > 0 {
		return data.Addr(0)
	}
	return addr
}

// mayPrintSize reports whether a kernel that runs this file could print that size for sym.
func (im *Image) mayPrintSize(sym symtab.Symbol, size uint64) bool {
	code := im.Code()
	start := code.Addr(sym)
	end := start + size
	if code.MayEndAt(sym, end) || size == im.SizeOf(sym) {
		return true
	}
	next, hasNext := code.End(sym)
	if im.ELF == nil {
		return end == im.nextData(start) && (!hasNext || end < next)
	}
	section := im.ELF.CodeAt(start)
	sectionEnd := section.Addr + section.Size
	if hasNext && next < sectionEnd || end < sectionEnd {
		return false
	}
	// The function is the last of its section, so its size depends on what follows.
	if !im.IsModule() {
		return end == sectionEnd || end == im.nextData(start)
	}
	const pageSize, largestPage = 4 << 10, 256 << 10
	mappingEnd := im.ELF.MappingEnd(start)
	if end > mappingEnd+largestPage {
		return false
	}
	// Which sections a loader keeps depends on the configuration, so the mapping's end may
	// not be a page's end here. It is still further off than an edit is likely to move it.
	return end == sectionEnd || end%pageSize == 0 || end-sectionEnd >= pageSize/2 || im.ELF.GainsStubs()
}
