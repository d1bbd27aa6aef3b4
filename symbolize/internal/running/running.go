// Package running reads what Linux tells any user about the kernel that is running.
package running

import (
	"encoding/binary"
	"os"
	"path/filepath"
	"strings"
	"sync"

	"github.com/ksplat/ksplat/symbolize/internal/elffile"
)

// Kernel is safe for concurrent use. What cannot be read is empty.
type Kernel struct {
	root string
	// Release returns what "uname -r" prints, and build the "#1" that "uname -v" starts with.
	Release, build func() string
}

// Under returns the kernel whose /proc and /sys are under root.
func Under(root string) *Kernel {
	k := &Kernel{root: root}
	firstWord := func(path string) func() string {
		return sync.OnceValue(func() string {
			word, _, _ := strings.Cut(strings.TrimSpace(string(k.read(path))), " ")
			return word
		})
	}
	k.Release, k.build = firstWord("proc/sys/kernel/osrelease"), firstWord("proc/sys/kernel/version")
	return k
}

func (k *Kernel) read(path ...string) []byte {
	data, _ := os.ReadFile(filepath.Join(k.root, filepath.Join(path...)))
	return data
}

// Is reports whether a log's release and build number are those of this kernel.
func (k *Kernel) Is(release, build string) bool {
	return release != "" && release == k.Release() && (build == "" || build == k.build())
}

// BuildID returns that of a loaded module, or of the kernel itself for "".
func (k *Kernel) BuildID(module string) string {
	var notes []byte
	if module == "" {
		notes = k.read("sys/kernel/notes")
	} else if isName(module) {
		notes = k.read("sys/module", module, "notes/.note.gnu.build-id")
	}
	return elffile.BuildIDIn(notes, binary.NativeEndian)
}

// BTF returns that of a loaded module, or of the kernel itself for "".
func (k *Kernel) BTF(module string) []byte {
	if module == "" {
		module = "vmlinux"
	} else if !isName(module) {
		return nil
	}
	return k.read("sys/kernel/btf", module)
}

// isName keeps a name from a log from leading to another file.
func isName(module string) bool { return !strings.ContainsAny(module, "./\\\x00") }
