package image

import "testing"

func TestSourceRoots(t *testing.T) {
	for name, test := range map[string]struct {
		dir      string
		includes []string
		units    []string
		paths    map[string]string
	}{
		"built in the tree": {
			"/home/kernel/linux", []string{"./include/linux"}, []string{"/home/kernel/linux/init/main.c"},
			map[string]string{"mm/slub.c": "mm/slub.c", "./include/linux/slab.h": "include/linux/slab.h", "arch/x86/kernel/../xen/x.S": "arch/x86/xen/x.S"},
		},
		"built beside it": {
			"/build/obj", []string{"/build/linux/include/linux"}, []string{"/build/linux/init/main.c"},
			map[string]string{"/build/linux/mm/slub.c": "mm/slub.c", "./arch/x86/include/generated/asm/x.h": "arch/x86/include/generated/asm/x.h"},
		},
		"built inside it": {
			"/linux/out", []string{"../include/linux"}, nil,
			map[string]string{"../mm/slub.c": "mm/slub.c", "include/generated/x.h": "include/generated/x.h"},
		},
		"prefix map": {
			"debian/build/amd64", []string{"include/linux"}, nil,
			map[string]string{"mm/slub.c": "mm/slub.c", "debian/build/amd64/include/generated/x.h": "include/generated/x.h"},
		},
		"assembly that a prefix map missed": {
			"/b/linux-6.1/debian/build/amd64", nil, []string{"/b/linux-6.1/arch/x86/kernel/head_64.S"},
			map[string]string{"/b/linux-6.1/arch/x86/entry/entry_64.S": "arch/x86/entry/entry_64.S"},
		},
		"module in the tree": {
			"/obj", []string{"/linux/include/linux"}, []string{"/linux/fs/xfs/a.c"},
			map[string]string{"/linux/fs/xfs/a.c": "fs/xfs/a.c"},
		},
		"external module": {
			"/usr/src/headers", []string{"/usr/src/common/include/linux"}, []string{"/home/me/foo/main.c", "/home/me/foo/hw/io.c"},
			map[string]string{"/home/me/foo/hw/io.c": "hw/io.c", "/usr/src/common/include/linux/list.h": "include/linux/list.h", "/rustc/core/fmt.rs": "/rustc/core/fmt.rs"},
		},
	} {
		roots := newRoots(test.dir, test.includes, rootOfFiles(test.units))
		for file, want := range test.paths {
			if got := roots.relative(file); got != want {
				t.Errorf("%s: %s became %s, want %s", name, file, got, want)
			}
		}
	}
}
