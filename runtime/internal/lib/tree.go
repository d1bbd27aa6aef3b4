package lib

import "github.com/ksplat/ksplat/runtime/internal/kernel"

// defineForTree adds what Linux's own vsprintf.c and the glue's printk build on.
func (l *Library) defineForTree() {
	k := l.k
	k.Define("ksplat_log", func(a kernel.Args) uint64 { return l.printk(k.PeekString(a[0], 2*maxRecord)) })
	for name, format := range map[string]func(uint64) string{
		"sprint_symbol": k.Symbolize, "sprint_symbol_build_id": k.Symbolize, "sprint_symbol_no_offset": k.SymbolName,
		"sprint_backtrace": k.SymbolizeReturn, "sprint_backtrace_build_id": k.SymbolizeReturn,
	} {
		k.Define(name, func(a kernel.Args) uint64 {
			const room = 512 // KSYM_NAME_LEN
			text := format(a[1])
			text = text[:min(len(text), room)]
			k.StoreBytes(a[0], append([]byte(text), 0))
			return uint64(len(text))
		})
	}
}
