package lib

import (
	"fmt"
	"strings"

	"github.com/ksplat/ksplat/runtime/internal/kernel"
)

// maxRecord is the longest message that printk keeps.
const maxRecord = 1024

func (l *Library) definePrinting() {
	k := l.k
	k.DeclareFrames("vsnprintf", "string", "pointer")
	k.Define("_printk", func(a kernel.Args) uint64 { return l.printk(l.Format(a, 0)) })
	k.Define("vprintk", func(a kernel.Args) uint64 { return l.printk(l.format(a[0], l.listed(a[1]))) })
	k.Define("__warn_printk", func(a kernel.Args) uint64 {
		k.Printf(kernel.CutHere)
		return l.printk(l.Format(a, 0))
	})
	k.DefineVoid("panic", func(a kernel.Args) { k.Panic("%s", l.Format(a, 0)) })
	k.DefineVoid("dump_stack", func(kernel.Args) { k.DumpStack() })
	k.Define("print_hex_dump", l.hexDump)

	k.Define("sprintf", func(a kernel.Args) uint64 { return l.emit(a[0], unlimited, l.Format(a, 1)) })
	k.Define("snprintf", func(a kernel.Args) uint64 { return l.emit(a[0], a[1], l.Format(a, 2)) })
	k.Define("scnprintf", func(a kernel.Args) uint64 { return min(l.emit(a[0], a[1], l.Format(a, 2)), max(a[1], 1)-1) })
	k.Define("vsnprintf", func(a kernel.Args) uint64 { return l.emit(a[0], a[1], l.format(a[2], l.listed(a[3]))) })
}

// printk prints a message, which may start with levels: "\x016", or "\x01c" to continue a line.
func (l *Library) printk(text string) uint64 {
	continues := false
	for len(text) >= 2 && text[0] == 1 {
		continues = continues || text[1] == 'c'
		text = text[2:]
	}
	text = text[:min(len(text), maxRecord)]
	l.k.Log(text, continues)
	return uint64(len(text))
}

// emit writes as much of a text as fits, and returns its whole length.
func (l *Library) emit(buf, size uint64, text string) uint64 {
	defer l.enterVsnprintf().Leave()
	if size > 0 {
		n := min(uint64(len(text)), size-1)
		for i := range n {
			l.put(buf+i, text[i])
		}
		l.put(buf+n, 0)
	}
	return uint64(len(text))
}

// enterVsnprintf pushes the frame of vsnprintf, unless the guest called that itself.
func (l *Library) enterVsnprintf() kernel.Scope {
	if l.k.PC() == l.k.Address("vsnprintf") {
		return l.k.Enter()
	}
	return l.k.Enter("vsnprintf")
}

// hexDump is print_hex_dump(level, prefix, prefix_type, rowsize, groupsize, buf, len, ascii).
func (l *Library) hexDump(a kernel.Args) uint64 {
	const byAddress, byOffset = 1, 2
	prefix, rowSize, group := l.whole(a[1]), uint64(uint32(a[3])), uint64(uint32(a[4]))
	if rowSize != 32 {
		rowSize = 16
	}
	for start := uint64(0); start < a[6]; start += rowSize {
		size := min(rowSize, a[6]-start)
		if (group != 2 && group != 4 && group != 8) || size%group != 0 {
			group = 1
		}
		var groups []string
		var text []byte
		for at := uint64(0); at < size; at += group {
			value := l.k.Load(a[5]+start+at, int(group))
			groups = append(groups, fmt.Sprintf("%0*x", 2*group, value))
			for i := range group {
				c := byte(value >> (8 * i))
				if c < ' ' || c > '~' {
					c = '.'
				}
				text = append(text, c)
			}
		}
		line := strings.Join(groups, " ")
		if uint8(a[7]) != 0 {
			line = fmt.Sprintf("%-*s%s", 2*rowSize+rowSize/group+1, line, text)
		}
		switch uint32(a[2]) {
		case byAddress:
			line = l.formatPointer(conversion{}, "", a[5]+start) + ": " + line
		case byOffset:
			line = fmt.Sprintf("%08x: %s", start, line)
		}
		l.k.Printf("%s%s", prefix, line)
	}
	return 0
}
