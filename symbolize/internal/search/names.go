package search

import (
	"path/filepath"
	"slices"
	"strings"
)

// debugEndings are what people and packages add to the name of a separate or unstripped debug file.
var debugEndings = []string{".debug", ".dbg", ".unstripped"}

var packedEndings = []string{".xz", ".zst", ".gz", ".bz2", ".lz4", ".lzma", ".lzo"}

// plainName returns a file's name without the endings that packing and splitting add, in any order.
func plainName(name string) string {
	for {
		ending := filepath.Ext(name)
		if !slices.Contains(debugEndings, ending) && !slices.Contains(packedEndings, ending) {
			return name
		}
		name = strings.TrimSuffix(name, ending)
	}
}

func isDebugName(name string) bool { return slices.Contains(debugEndings, filepath.Ext(name)) }

// ModuleName returns a name as the kernel spells it, with "_" for "-".
func ModuleName(name string) string { return strings.ReplaceAll(name, "-", "_") }

// ModuleIn returns the module that a file is named for.
func ModuleIn(name string) (string, bool) {
	// RPM puts the package's version into the names of debug files: xfs.ko-6.4.0-1.x86_64.debug.
	if at := strings.Index(name, ".ko"); at > 0 && isDebugName(name) {
		if ending, _, ok := strings.Cut(name[at:], "-"); ok {
			name = name[:at] + ending
		}
	}
	module, ok := strings.CutSuffix(plainName(name), ".ko")
	return ModuleName(module), ok
}

// isByProduct picks out what a build tree keeps beside a kernel, under a name that starts alike.
func isByProduct(name string) bool {
	switch filepath.Ext(name) {
	case ".o", ".a", ".h", ".S", ".lds", ".cmd", ".bin", ".relocs", ".symvers", ".objs", ".map",
		".btf", ".c", ".py", ".sh", ".log", ".txt", ".id", ".hmac", ".sig", ".scr":
		return true
	}
	return false
}

// IsKernelName reports whether a file is named like a vmlinux.
func IsKernelName(name string) bool {
	return strings.HasPrefix(name, "vmlinux") && !isByProduct(plainName(name))
}

// IsBootImageName reports whether a file is named like one that a machine boots from.
func IsBootImageName(name string) bool {
	name = plainName(name)
	isImage := name == "Image" || strings.HasPrefix(name, "Image-")
	return (isImage || strings.HasPrefix(name, "vmlinuz") || strings.HasPrefix(name, "bzImage")) && !isByProduct(name)
}

// mayBeELF picks the files worth opening when no usual name has turned up the kernel.
func mayBeELF(name string) bool {
	switch ext := filepath.Ext(name); ext {
	case "", ".elf", ".debug", ".dbg", ".sym", ".vmlinux":
		return true
	default:
		return len(ext) > 1 && ext[1] >= '0' && ext[1] <= '9' // a name that ends in a version
	}
}

// safeInPath reports whether text from a log can be one element of a path.
func safeInPath(text string) bool {
	return text != "" && text[0] != '.' && !strings.ContainsAny(text, "/\\\x00")
}

// buildIDPath returns where a tree of debug files links a build id, or "".
func buildIDPath(root, id string) string {
	if len(id) < 4 || strings.Trim(id, "0123456789abcdef") != "" {
		return ""
	}
	return filepath.Join(root, ".build-id", id[:2], id[2:]+".debug")
}
