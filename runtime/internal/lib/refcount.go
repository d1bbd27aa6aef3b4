package lib

import "github.com/ksplat/ksplat/runtime/internal/kernel"

// defineRefcounts adds the slow path of linux/refcount.h, which warns once for each kind of misuse.
func (l *Library) defineRefcounts() {
	const saturated = 0xc0000000
	misuses := [...]struct {
		line   int
		text   string
		warned bool
	}{
		{line: 22, text: "saturated; leaking memory"},
		{line: 25, text: "addition on 0; use-after-free"},
		{line: 28, text: "underflow; use-after-free"},
		{line: 31, text: "decrement hit 0; leaking memory"},
	}
	l.k.DefineVoid("refcount_warn_saturate", func(a kernel.Args) {
		l.k.Store(a[0], 4, saturated)
		if misuse := &misuses[a[1]%uint64(len(misuses))]; !misuse.warned {
			misuse.warned = true
			l.k.Warn("lib/refcount.c", misuse.line, "refcount_t: "+misuse.text+".")
		}
	})
}
