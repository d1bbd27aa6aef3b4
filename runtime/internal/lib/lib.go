// Package lib is the kernel's C library: strings, formatting, parsing, sorting.
// Its functions touch guest memory in the order and widths that Linux's do, so
// a sanitizer reports the same access.
package lib

import (
	"math/rand/v2"

	"github.com/ksplat/ksplat/runtime/internal/kernel"
	"github.com/ksplat/ksplat/runtime/internal/mm"
)

const unlimited = ^uint64(0)

// Library is the C library of one kernel.
type Library struct {
	// ByteWise keeps strscpy from reading whole words, as Linux does under KMSAN.
	ByteWise bool

	k          *kernel.Kernel
	mm         *mm.Manager
	random     *rand.Rand
	pointerKey uint64
	nesting    int // of %pV
}

// Install gives a kernel its library.
func Install(k *kernel.Kernel, memory *mm.Manager) *Library {
	l := &Library{k: k, mm: memory, random: k.NewRand("guest")}
	l.pointerKey = l.random.Uint64() | 1
	l.defineMemory()
	l.defineStrings()
	l.defineDuplicates()
	l.definePrinting()
	l.defineParsing()
	l.defineSorting()
	l.defineStacks()
	l.defineRefcounts()
	l.defineListChecks()
	l.defineKUnit()
	if k.Config.Tree {
		l.defineForTree()
	}
	k.Define("get_random_u64", func(kernel.Args) uint64 { return l.random.Uint64() })
	k.DefineVoid("get_random_bytes", func(a kernel.Args) {
		for i := range a[1] {
			l.put(a[0]+i, byte(l.random.Uint32()))
		}
	})
	return l
}

func (l *Library) get(ptr uint64) byte { return byte(l.k.Load(ptr, 1)) }

func (l *Library) put(ptr uint64, c byte) { l.k.Store(ptr, 1, uint64(c)) }
