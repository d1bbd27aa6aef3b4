package image

import (
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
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
	var fitting, longEnough []uint64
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
			longEnough = append(longEnough, start)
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
	case found && q.Size == 0 && len(longEnough) > 0:
		return &Match{Verdict: Fits, Starts: longEnough}
	case found && (q.Size == 0 || cut):
		return &Match{Verdict: Garbled, Starts: longEnough, Size: actual}
	case found:
		return &Match{Verdict: WrongSize, Starts: longEnough, Size: actual}
	case isGenerated(q.Func) || code.Has(q.Func) || im.Data().Has(q.Func):
		return &Match{Verdict: NotCode}
	}
	return &Match{Verdict: Missing}
}

// isCutFrom reports whether printed is actual with its last digits lost, as to a pager.
func isCutFrom(printed, actual uint64) bool {
	return printed < actual && strings.HasPrefix(strconv.FormatUint(actual, 16), strconv.FormatUint(printed, 16))
}

// generatedPrefixes start the names of code that the kernel makes as it runs.
var generatedPrefixes = []string{
	"bpf_prog_", "bpf_trampoline_", "bpf_dispatcher_", "bpf__",
	"ftrace_trampoline", "kprobe_insn_page", "kprobe_optinsn_page",
}

func isGenerated(name string) bool {
	return slices.ContainsFunc(generatedPrefixes, func(prefix string) bool { return strings.HasPrefix(name, prefix) })
}
