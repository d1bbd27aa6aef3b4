package blame

import (
	"strings"
	"testing"
)

func TestPickFile(t *testing.T) {
	for files, want := range map[string]string{
		"lib/string.c include/linux/ring.h ./net/ring/core.c fs/read_write.c": "net/ring/core.c",
		"arch/arm64/mm/fault.c arch/arm64/lib/memcpy.S arch/arm64/kvm/mmu.c":  "arch/arm64/kvm/mmu.c",
		"fs/inode.c fs/super.c fs/ext4/super.c fs/9p/fid.c":                   "fs/ext4/super.c",
		"kernel/exit.c kernel/entry/common.c":                                 "kernel/exit.c",
		"/var/lib/ci/linux-6.12/drivers/ring/lib/slots.c":                     "drivers/ring/lib/slots.c",
		"../mm/slub.c ../sound/core/pcm.c":                                    "sound/core/pcm.c",
		"/home/me/ring/ring.c":                                                "/home/me/ring/ring.c",
		"lib/list_debug.c mm/slub.c":                                          "",
	} {
		if got := pickFile(strings.Fields(files)); got != want {
			t.Errorf("%s: got %q, want %q", files, got, want)
		}
	}
}
