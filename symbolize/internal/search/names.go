package search

import (
	"path/filepath"
	"strings"
)

// plainName returns a file's name without the endings that packing and splitting add.
func plainName(name string) string {
	for _, ending := range [...]string{".xz", ".zst", ".gz", ".debug"} {
		name = strings.TrimSuffix(name, ending)
	}
	return name
}

// ModuleName returns a name as the kernel spells it, with "_" for "-".
func ModuleName(name string) string { return strings.ReplaceAll(name, "-", "_") }

// moduleIn returns the module that a file is named for.
func moduleIn(name string) (string, bool) {
	module, ok := strings.CutSuffix(plainName(name), ".ko")
	return ModuleName(module), ok
}

// isKernelName leaves out the by-products that a build tree keeps beside vmlinux.
func isKernelName(name string) bool {
	name = plainName(name)
	switch filepath.Ext(name) {
	case ".o", ".a", ".h", ".S", ".lds", ".cmd", ".bin", ".relocs", ".symvers", ".objs",
		".btf", ".c", ".py", ".sh", ".log", ".txt":
		return false
	}
	return strings.HasPrefix(name, "vmlinux") && name != "vmlinux.map"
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
