package search

import (
	"path/filepath"
	"strings"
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

var bootImagePlaces = [...]string{
	"/boot/vmlinuz-@",        // Debian, Ubuntu, RHEL, Gentoo
	"/lib/modules/@/vmlinuz", // Fedora, Arch, openSUSE
	"/usr/lib/modules/@/vmlinuz",
	"/boot/Image-@", // SUSE on arm64
	"/lib/modules/@/Image",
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

func places(root string, patterns []string, release string) []string {
	if !safeInPath(release) {
		return nil
	}
	paths := make([]string, len(patterns))
	for i, pattern := range patterns {
		paths[i] = filepath.Join(root, strings.Replace(pattern, "@", release, 1))
	}
	return paths
}
