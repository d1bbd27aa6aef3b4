package search

import (
	"os"
	"path/filepath"
	"strings"
	"sync"
)

const systemDebug = "/usr/lib/debug"

// kernelPlaces says where distributions put a kernel's symbols; "@" is the release.
var kernelPlaces = [...]string{
	"/usr/lib/debug/boot/vmlinux-@",                  // Debian, Ubuntu
	"/usr/lib/debug/lib/modules/@/vmlinux",           // Fedora, RHEL
	"/usr/lib/debug/usr/lib/modules/@/vmlinux.debug", // openSUSE
	"/usr/lib/debug/boot/vmlinux-@.debug",            // SLES
	"/lib/modules/@/build/vmlinux",                   // Arch, and "make modules_install"
	"/lib/modules/@/vmlinux",
	"/usr/src/linux-@/vmlinux", // Gentoo
	"/boot/vmlinux-@",
}

var mapPlaces = [...]string{
	"/usr/lib/debug/boot/System.map-@",
	"/lib/modules/@/System.map",
	"/boot/System.map-@",
}

var modulePlaces = [...]string{
	"/usr/lib/debug/lib/modules/@",
	"/usr/lib/debug/usr/lib/modules/@",
	"/lib/modules/@",
}

func systemKernels(root string, want Want) []string {
	byID := buildIDPath(filepath.Join(root, systemDebug), want.BuildID)
	return append(places(root, kernelPlaces[:], want.Release), byID)
}

func systemMaps(root, release string) []string { return places(root, mapPlaces[:], release) }

func systemModuleTrees(root, release string) []string { return places(root, modulePlaces[:], release) }

func places(root string, patterns []string, release string) []string {
	// A few frames pasted without a release most likely come from this machine.
	if release == "" {
		release = runningRelease()
	}
	if !safeInPath(release) {
		return nil
	}
	paths := make([]string, len(patterns))
	for i, pattern := range patterns {
		paths[i] = filepath.Join(root, strings.Replace(pattern, "@", release, 1))
	}
	return paths
}

var runningRelease = sync.OnceValue(func() string {
	release, _ := os.ReadFile("/proc/sys/kernel/osrelease")
	return strings.TrimSpace(string(release))
})
