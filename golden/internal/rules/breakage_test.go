package rules

// breakage is one way to get a rule wrong: a statement, and where it goes in the source.
type breakage struct {
	rule  string
	file  string
	after string // text that the file has once
	do    string
}

const (
	process   = "runtime/internal/process/"
	copyGo    = "runtime/internal/uaccess/copy.go"
	layerGo   = "runtime/internal/uaccess/uaccess.go"
	logGo     = "runtime/internal/uaccess/log.go"
	taggingGo = "runtime/internal/uaccess/tagging.go"
)

var breakages = []breakage{
	{"B1", process + "put.go", "if !uaccess.Put(t.user, ptr, value) {", "return 0"},
	{
		"B2", copyGo, "copyFromUser(to, from, size uint64) (left uint64) {",
		"return size - l.stream(from, size, emulate.Read, func(uint64, []byte) {})",
	},
	{"B2", copyGo, "copyToUser(to, from, size uint64) (left uint64) {", "return size - l.Clear(to, size)"},
	{"L1", process + "prctl.go", "case option == prSetUaccessDescriptorSlot:", "return 0"},
	{"L1", process + "prctl.go", "case option == prSetUaccessDescriptorSlot:", "if a[1] == 0 { return 0 }"},
	{"L2", logGo, "t.call = nil", "if call.slot != 0 { t.DescriptorSlot = 0 }"},
	{"L3", logGo, "flags() uint64 {", "return 0"},
	{"L3", logGo, "flags() uint64 {", "return flagWrite"},
	{"L4", logGo, "next, room = next+entrySize, room-1", "next -= entrySize"},
	{"L4", logGo, "next, room = next+entrySize, room-1", "room++"},
	{"L5", logGo, "t.call = nil", "call.slot = 0"},
	{"L6", logGo, "access emulate.Access, start []byte) {", "ptr = l.Tagging.Untag(ptr)"},
	{"L7", logGo, "next, room := call.buffer, call.room", "room++"},
	{"L8", layerGo, "var c [1]byte", "defer func() { l.record(ptr, limit, emulate.Read, nil) }()"},
	{
		"L8", layerGo, "n := l.move(ptr, buf, access, l.tagCheck())",
		"l.record(ptr, uint64(len(buf)), access, nil); return n",
	},
	{"L9", logGo, "call.slot = t.DescriptorSlot", "call.Accesses = []Access{{Ptr: address, Size: 16}}"},
	{"L10", logGo, "var descriptor [2]uint64", "if !l.loadWords(address, descriptor[:]) { l.k.Peek(address, 8) }"},
	{"L10", logGo, "next, room := call.buffer, call.room", "if !l.AccessOK(next, entrySize) { l.k.Poke(next, 8, 1) }"},
	{"L11", copyGo, "part []byte)) (done uint64) {", "defer func() { l.Syscall().Accesses = nil }()"},
	{"L12", process + "thread.go", "child.regs.X[0] = 0", "child.DescriptorSlot = t.DescriptorSlot"},
	{"L13", process + "thread.go", "func (t *thread) interrupted() {", "return"},
	{
		"L13", process + "thread.go", "func (t *thread) interrupted() {",
		"if t.DescriptorSlot != 0 { t.setMask(allSignals) }",
	},
	{"L14", process + "signal.go", "t.blocked = set &^ unblockable", "t.blocked = set"},
	{
		"L14", process + "signal.go", "defer p.wakeForSignals()",
		"if s == sigKill && to.blocked == ^unblockable { return true }",
	},
	{"L15", logGo, "access emulate.Access, start []byte) {", "if access == emulate.Write { return }"},
	{"L16", process + "trace.go", "call *uaccess.Syscall, r result) {", "call.Accesses = nil"},
	{"T1", layerGo, "AccessOK(ptr, size uint64) bool {", "return IsAddress(ptr, size)"},
	{"T2", process + "mmap.go", ") mmap(a args) result {", "a[0] = t.user.Tagging.Untag(a[0])"},
	{"T2", process + "mmap.go", ") munmap(a args) result {", "a[0] = t.user.Tagging.Untag(a[0])"},
	{"T2", process + "mmap.go", ") mprotect(a args) result {", "a[0] = t.user.Tagging.Untag(a[0])"},
	{"T2", process + "mmap.go", ") madvise(a args) result {", "a[0] = t.user.Tagging.Untag(a[0])"},
	{"T2", layerGo, "CopyRemote(addr uint64, buf []byte, access emulate.Access) int {", "addr = l.Tagging.Untag(addr)"},
	{"T3", taggingGo, "FaultAddress(ptr uint64) uint64 {", "return t.Untag(ptr)"},
	{
		"T3", process + "sigaction.go", "t.altStack = signalStack{Base: stack.Base, Size: stack.Size}",
		"t.altStack.Base = t.user.Tagging.Untag(stack.Base)",
	},
	{"T4", process + "mmap.go", "m.insert(region{addr, addr + size, perm})", "addr |= 2 << 56"},
	{"T4", process + "sigframe.go", "top &^= 15", "top |= 2 << 56"},
	{"T5", process + "futex.go", "futexKey(ptr uint64) uint64 {", "return ptr"},
	{"T6", "runtime/program.go", "case TaggingOff:", "return uaccess.TBI, nil"},
	{
		"T6", process + "prctl.go", "setTagControl(control uint64) result {",
		"if control&tagsEnabled == 0 { t.user.Tagging.Masking = 0 }",
	},
	{"T7", taggingGo, "IgnoredBits() int {", "return 4"},
	{"T8", taggingGo, "FaultAddress(ptr uint64) uint64 {", "return ptr"},
	{"T8", "runtime/program.go", "case TaggingLAM57:", "return uaccess.LAM48, nil"},
	{"T9", layerGo, "tagCheck() emulate.TagCheck {", "return emulate.TagCheckOff"},
	{"T9", layerGo, "tagCheck() emulate.TagCheck {", "return emulate.TagCheckSync"},
	{"T10", "parser/internal/kinds/memory.go", "splat.Address) splat.Address {", "return addr << 8 >> 8"},
	{"T10", "parser/internal/kinds/memory.go", "splat.Address) splat.Address {", "return addr | 0xff<<56"},
	{"T10", "symbolize/internal/image/code.go", "Untag(addr uint64) uint64 {", "return addr"},
}
