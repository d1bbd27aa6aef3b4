// Package headers holds the linux/*.h files that guests are compiled against.
package headers

import (
	"embed"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

//go:embed include
var files embed.FS

// aliases lists the headers that Linux has and that are part of another here.
// Each line gives one of ours and then the names that stand for it.
const aliases = `
linux/types.h      linux/stddef.h linux/limits.h linux/stdarg.h asm/types.h
linux/compiler.h   linux/compiler_types.h linux/compiler_attributes.h linux/build_bug.h linux/typecheck.h
linux/compiler.h   linux/linkage.h linux/stringify.h
linux/compiler.h   linux/container_of.h linux/array_size.h linux/cache.h linux/instruction_pointer.h
linux/errno.h      linux/err.h asm/errno.h asm-generic/errno.h asm-generic/errno-base.h
linux/math.h       linux/minmax.h linux/math64.h linux/log2.h linux/align.h linux/sizes.h asm/div64.h linux/const.h
linux/bitops.h     linux/bits.h linux/find.h asm/bitops.h
linux/byteorder.h  asm/byteorder.h linux/swab.h linux/unaligned.h asm/unaligned.h linux/byteorder/generic.h
linux/atomic.h     asm/atomic.h asm/cmpxchg.h
linux/refcount.h   linux/kref.h
linux/printk.h     linux/panic.h linux/ratelimit.h linux/kern_levels.h linux/sprintf.h
linux/bug.h        asm/bug.h
linux/string.h     linux/string_helpers.h linux/string_choices.h linux/hex.h asm/string.h
linux/sort.h       linux/bsearch.h
linux/gcd.h        linux/lcm.h
linux/crc32.h      linux/crc32c.h linux/crc16.h linux/crc-ccitt.h
linux/jump_label.h linux/static_key.h
linux/tracepoint.h trace/events/printk.h
linux/slab.h       linux/kmemleak.h linux/kfence.h
linux/list.h       linux/poison.h
linux/hashtable.h  linux/hash.h
linux/rcupdate.h   linux/rculist.h linux/rcupdate_wait.h
linux/spinlock.h   linux/preempt.h linux/irqflags.h linux/bottom_half.h linux/hardirq.h
linux/spinlock.h   linux/lockdep.h linux/spinlock_types.h
linux/spinlock.h   linux/smp.h linux/cpu.h linux/cpumask.h linux/percpu-defs.h linux/topology.h linux/numa.h
linux/spinlock.h   linux/rwlock.h linux/rwlock_types.h
linux/mutex.h      linux/rwsem.h
linux/sched.h      linux/signal.h linux/sched/signal.h linux/sched/task.h linux/sched/clock.h
linux/sched.h      linux/freezer.h asm/current.h
linux/sched.h      linux/sched/task_stack.h linux/sched/debug.h
linux/wait.h       linux/completion.h linux/wait_bit.h
linux/jiffies.h    linux/delay.h linux/ktime.h linux/time.h linux/timekeeping.h linux/time64.h
linux/timer.h      linux/hrtimer.h linux/interrupt.h
linux/mm.h         linux/gfp.h linux/highmem.h linux/mman.h linux/set_memory.h asm/page.h linux/pfn.h linux/gfp_types.h
linux/mm.h         linux/mm_types.h linux/mmdebug.h linux/sched/mm.h linux/pagemap.h linux/swap.h
linux/io.h         asm/io.h
linux/module.h     linux/init.h linux/moduleparam.h linux/export.h linux/version.h linux/stat.h
linux/kasan.h      linux/kasan-checks.h linux/instrumented.h linux/kasan-tags.h linux/kasan-enabled.h
linux/kmsan.h      linux/kmsan-checks.h linux/dma-direction.h
linux/stackdepot.h linux/stacktrace.h
linux/kernel.h     linux/prefetch.h linux/nospec.h linux/wordpart.h linux/once_lite.h asm/rwonce.h
linux/kernel.h     asm/processor.h asm/cache.h
linux/etherdevice.h linux/if_ether.h
linux/device.h     linux/platform_device.h linux/mod_devicetable.h linux/of.h linux/dev_printk.h
linux/uaccess.h    asm/uaccess.h
linux/fs.h         linux/cdev.h linux/kdev_t.h linux/file.h linux/fcntl.h linux/compat.h
linux/ioctl.h      asm/ioctl.h
`

// Extract writes the headers to dir/include.
func Extract(dir string) error {
	if err := os.CopyFS(dir, files); err != nil {
		return err
	}
	// Linux's headers bring in much besides their own, and guests count on that.
	return WriteAliases(dir, aliases, "#include <linux/kernel.h>\n")
}

// WriteAliases writes to dir/include headers that stand for others. Each line of the
// table gives a real header and then its aliases, each of which starts with the prelude.
func WriteAliases(dir, table, prelude string) error {
	for line := range strings.Lines(strings.TrimSpace(table)) {
		names := strings.Fields(line)
		for _, alias := range names[1:] {
			err := writeFile(filepath.Join(dir, "include", filepath.FromSlash(alias)), prelude+"#include <"+names[0]+">\n")
			if err != nil {
				return err
			}
		}
	}
	return nil
}

// ExtractShared writes to dir/include the header that user programs get too.
func ExtractShared(dir string) error {
	const name = "include/linux/ioctl.h"
	text, err := files.ReadFile(name)
	if err != nil {
		return err
	}
	return writeFile(filepath.Join(dir, filepath.FromSlash(name)), string(text))
}

func writeFile(path, text string) error {
	err := os.WriteFile(path, []byte(text), 0o600)
	if errors.Is(err, fs.ErrNotExist) {
		if err = os.MkdirAll(filepath.Dir(path), 0o700); err == nil {
			err = os.WriteFile(path, []byte(text), 0o600)
		}
	}
	return err
}
