package linux

import (
	"path"
	"slices"
	"strings"
)

// genericFiles are the starts of the paths of code that fails on behalf of its callers.
var genericFiles = []string{
	"lib/", "virt/lib/", "rust/", "kernel/kcov.c", "kernel/kcsan/", "kernel/cfi.c", "kernel/trace/trace_preemptirq.c",
	"mm/kasan/", "mm/kmsan/", "mm/kfence/", "mm/kmemleak.c", "mm/page_owner.c", "mm/page_poison.c", "mm/debug.c",
	"mm/fail", "mm/usercopy.c", "mm/maccess.c", "mm/slab", "mm/slub.c", "mm/slob.c", "mm/percpu", "mm/vmalloc.c",
	"mm/page_alloc.c", "mm/mempool.c", "mm/mempolicy.c", "mm/util.c",
	"mm/filemap.c", "mm/folio-compat.c", "mm/truncate.c", "mm/memory.c",
	"kernel/panic.c", "kernel/printk/", "kernel/stacktrace.c", "kernel/watchdog", "kernel/hung_task.c",
	"kernel/locking/", "kernel/rcu/", "kernel/sched/", "kernel/entry/", "kernel/softirq.c", "kernel/kthread.c",
	"kernel/time/timer.c", "kernel/workqueue.c",
	"net/core/dev.c", "net/core/sock.c", "net/core/skbuff.c", "fs/proc/generic.c",
	"drivers/usb/core/urb.c", "drivers/usb/core/message.c",
}

// genericArchFiles are the same under arch/NAME/: traps, entry code and unwinders.
var genericArchFiles = []string{
	"lib/", "entry/", "kernel/entry", "kernel/traps", "kernel/unwind", "kernel/stacktrace.c", "kernel/dumpstack",
	"kernel/process.c", "kernel/apic/apic.c", "kernel/apic/hw_nmi.c", "kernel/nmi.c", "kernel/cet.c",
	"kernel/debug-monitors.c", "kernel/irq.c", "kernel/irq_", "mm/fault.c", "mm/physaddr.c",
}

// coreFolders hold the functions of the families. So do the files directly in fs/ and net/.
var coreFolders = []string{
	"arch/", "init/", "kernel/", "lib/", "mm/", "rust/", "virt/lib/", "fs/sysfs/", "net/core/",
	"crypto/shash.c", "crypto/ahash.c", "crypto/crc", "crypto/md5.c", "crypto/sha", "crypto/blake2",
	"drivers/base/", "drivers/char/hw_random/core.c", "drivers/i2c/i2c-core", "drivers/tty/tty_io.c",
	"drivers/usb/core/", "drivers/usb/gadget/udc/dummy_hcd.c",
}

// coreModules are those parts of coreFolders that can be built as modules.
const coreModules Patterns = "usbcore dummy_hcd i2c_core rng_core kunit crc* libcrc32c regmap_mmio"

// topFolders are those at the root of the kernel's tree.
var topFolders = []string{
	"arch", "block", "certs", "crypto", "drivers", "fs", "include", "init", "io_uring", "ipc",
	"kernel", "lib", "mm", "net", "rust", "samples", "security", "sound", "virt",
}

// subFolders lists what is in the two top folders whose names are common outside the tree too,
// as in /usr/src/kernel and /var/lib/dkms.
var subFolders = map[string]Patterns{
	"kernel": `
		bpf cgroup debug dma entry events futex gcov irq kcsan livepatch liveupdate locking module power printk rcu
		sched time trace unwind`,
	"lib": `
		crc crypto dim fonts kunit livepatch lz4 lzo math mpi pldmfw raid6 reed_solomon test_* tests vdso xz zlib_* zstd`,
}

// SourcePath returns a file's path from the root of the kernel's tree, where it can tell.
func SourcePath(file string) string {
	if !isPlainPath(file) {
		file = path.Clean(file)
	}
	if !strings.HasPrefix(file, "/") && !strings.HasPrefix(file, "../") {
		return file
	}
	parts := strings.Split(file, "/")
	// A build folder may itself lie under a name such as "net" or "samples", so
	// the search starts after the last folder that is named like a checkout.
	start := 0
	for i, part := range parts[:len(parts)-1] {
		if strings.HasPrefix(part, "linux") && startsInTree(parts[i+1:]) {
			start = i
		}
	}
	for i := start; i < len(parts); i++ {
		if startsInTree(parts[i:]) {
			return strings.Join(parts[i:], "/")
		}
	}
	return file
}

// isPlainPath is a quick test for a path that needs no cleaning: its only dot is that of ".c" or ".h".
func isPlainPath(file string) bool {
	dot := strings.IndexByte(file, '.')
	return dot > 0 && dot == len(file)-len(".c") && isLetter(file[dot+1]) && !strings.Contains(file, "//")
}

// startsInTree reports whether the parts of a path can start at the root of the kernel's tree.
func startsInTree(parts []string) bool {
	if known, isCommon := subFolders[parts[0]]; isCommon && len(parts) > 2 {
		return known.Match(parts[1]) || parts[1] == "842"
	}
	return slices.Contains(topFolders, parts[0])
}

// IsKernelHeader reports whether a file is one of the headers that the whole kernel shares.
func IsKernelHeader(file string) bool {
	return strings.HasPrefix(file, "include/") || strings.Contains(file, "/include/")
}

// IsGenericFile reports whether the code in a file only fails on behalf of its callers,
// as headers, assembly, locks and allocators do. The path is a [SourcePath].
func IsGenericFile(file string) bool {
	return rememberedTrue(isItGeneric, file, func() bool { return isGenericFile(file) })
}

func isGenericFile(file string) bool {
	if !isSourceFile(file) || isRustLibrary(file) {
		return true
	}
	if rest, ok := strings.CutPrefix(file, "arch/"); ok {
		_, inArch, _ := strings.Cut(rest, "/")
		return startsWithAny(inArch, genericArchFiles)
	}
	return startsWithAny(file, genericFiles)
}

// IsMachineryFile is [IsGenericFile] without the core of networking and of /proc. Those mostly fail for
// their callers too, but they also manage objects of their own.
func IsMachineryFile(file string) bool {
	managesObjects := isSourceFile(file) && startsWithAny(file, []string{"net/", "fs/"})
	return IsGenericFile(file) && !managesObjects
}

// Serves reports whether one function is of the kernel's core, and the other of a driver, a file system or a
// protocol. The core checks what such a client passes, and calls it only through tables of operations.
func Serves(core, client Func) bool {
	if core.Module == "" && client.Module != "" {
		return true
	}
	coreFile, clientFile := SourcePath(core.File), SourcePath(client.File)
	return isSourceFile(coreFile) && isSourceFile(clientFile) && isCoreFile(coreFile) && !isCoreFile(clientFile)
}

// isCoreFile reports whether a file can hold functions that work for the whole kernel.
func isCoreFile(file string) bool {
	if isTestFile(file) {
		return false // a test is often named for the helper that it tries
	}
	folder := path.Dir(file)
	return folder == "fs" || folder == "net" || startsWithAny(file, coreFolders) || isRustLibrary(file)
}

// helperFiles hold nothing but code that computes on, or passes on, what it is given. So does arch/NAME/lib/.
var helperFiles = []string{
	"lib/checksum.c", "lib/crc", "lib/crypto/", "lib/find_bit.c", "lib/iomap", "lib/math/", "lib/string.c",
	"drivers/base/regmap/",
}

func isHelperFile(file string) bool {
	inArchLib := strings.HasPrefix(file, "arch/") && strings.Contains(file, "/lib/")
	return (inArchLib || startsWithAny(file, helperFiles)) && !isTestFile(file)
}

func isCoreModule(module string) bool { return coreModules.Match(module) }

func isSourceFile(file string) bool {
	return strings.HasSuffix(file, ".c") || strings.HasSuffix(file, ".rs")
}

func isTestFile(file string) bool {
	return Patterns("*_test* test_* *_kunit*").Match(path.Base(file))
}

func isRustLibrary(file string) bool {
	return strings.Contains(file, "library/core/src/") || strings.Contains(file, "library/alloc/src/")
}

func startsWithAny(text string, prefixes []string) bool {
	for _, prefix := range prefixes {
		// Most differ in the first byte, which costs no call.
		if text != "" && text[0] == prefix[0] && strings.HasPrefix(text, prefix) {
			return true
		}
	}
	return false
}
