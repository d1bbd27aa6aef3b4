package process

import (
	"encoding/binary"

	"github.com/ksplat/ksplat/emulate"
	"github.com/ksplat/ksplat/runtime/internal/kernel"
	"github.com/ksplat/ksplat/runtime/internal/uaccess"
)

// The layout of an address space, from the top.
const (
	stackTop      = uaccess.TaskSize - kernel.PageSize
	stackSize     = 8 << 20
	trampoline    = stackTop - 128<<20 // the page that signal handlers return to
	mappingTop    = trampoline - kernel.PageSize
	lowestAddress = 64 << 10 // Linux's mmap_min_addr
)

// Keys and values of the auxiliary vector.
const (
	auxPageSize = 6
	auxHWCap    = 16
	auxHWCap2   = 26

	hasCRC32, hasAtomics = 1 << 7, 1 << 8
	hasMTE               = 1 << 18
)

// mov x8, #__NR_rt_sigreturn; svc #0
const trampolineCode = "\x68\x11\x80\xd2\x01\x00\x00\xd4"

// load is execve: it fills the empty address space, and sets the first thread's registers.
func (t *thread) load(program Program) {
	m := t.memory
	for _, s := range program.Image.Segments {
		m.load(s)
	}
	m.load(emulate.Segment{
		Addr: trampoline, Size: kernel.PageSize, Data: []byte(trampolineCode), Perm: emulate.PermRead | emulate.PermExec,
	})
	m.insert(region{stackTop - stackSize, stackTop, emulate.PermReadWrite})

	sp := stackTop
	words := []uint64{uint64(len(program.Args))}
	for _, arg := range program.Args {
		sp -= uint64(len(arg)) + 1
		t.user.Write(sp, []byte(arg))
		words = append(words, sp)
	}
	words = append(words, 0, 0, // the ends of argv and of the empty environment
		auxPageSize, kernel.PageSize,
		auxHWCap, hasCRC32|hasAtomics,
		auxHWCap2, hasMTE*kernel.Bool(t.user.Tagging.MemoryTags),
		0, 0)
	var vector []byte
	for _, word := range words {
		vector = binary.LittleEndian.AppendUint64(vector, word)
	}
	sp = (sp - uint64(len(vector))) &^ 15
	t.user.Write(sp, vector)
	t.regs.SP, t.regs.PC = sp, program.Image.Entry
}
