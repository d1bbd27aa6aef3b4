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
			map[string]string{"mm/slub.c": "mm/slub.c", "./include/linux/slab.h": "include/linux/slab.h",
				"arch/x86/kernel/../xen/x.S": "arch/x86/xen/x.S"},
		},
		"built beside it": {
			"/build/obj", []string{"/build/linux/include/linux"}, []string{"/build/linux/init/main.c"},
			map[string]string{"/build/linux/mm/slub.c": "mm/slub.c",
				"./arch/x86/include/generated/asm/x.h": "arch/x86/include/generated/asm/x.h"},
		},
		"built inside it": {
			"/linux/out", []string{"../include/linux"}, nil,
			map[string]string{"../mm/slub.c": "mm/slub.c", "include/generated/x.h": "include/generated/x.h"},
		},
		"prefix map": {
			"debian/build/amd64", []string{"include/linux"}, nil,
			map[string]string{"mm/slub.c": "mm/slub.c",
				"debian/build/amd64/include/generated/x.h": "include/generated/x.h"},
		},
		"assembly that a prefix map missed": {
			"/b/linux-6.1/debian/build/amd64", nil, []string{"/b/linux-6.1/arch/x86/kernel/head_64.S"},
			map[string]string{"/b/linux-6.1/arch/x86/entry/entry_64.S": "arch/x86/entry/entry_64.S"},
		},
		"module in the tree": {
			"/obj", []string{"/linux/include/linux"}, []string{"/linux/fs/xfs/a.c"},
			map[string]string{"/linux/fs/xfs/a.c": "fs/xfs/a.c"},
		},
		"one part of the tree, built inside it": {
			"/home/kernel/out", nil, []string{"../lib/a.c"},
			map[string]string{"../lib/a.c": "lib/a.c", "../include/a.h": "include/a.h"},
		},
		"one part of the tree, built beside it": {
			"/obj", nil, []string{"/linux/mm/a.c", "/linux/mm/kasan/b.c"},
			map[string]string{"/linux/mm/kasan/b.c": "mm/kasan/b.c"},
		},
		"a tree below a folder named like its own": {
			"/obj", nil, []string{"/mnt/fs/linux/mm/a.c", "/mnt/fs/linux/lib/b.c"},
			map[string]string{"/mnt/fs/linux/mm/a.c": "mm/a.c"},
		},
		"folders that Linux lacks": {
			"/home/me/os", nil, []string{"src/a.c", "src/b.c"},
			map[string]string{"src/a.c": "src/a.c"},
		},
		"external module": {
			"/usr/src/headers", []string{"/usr/src/common/include/linux"}, []string{"/home/me/foo/main.c",
				"/home/me/foo/hw/io.c"},
			map[string]string{"/home/me/foo/hw/io.c": "hw/io.c",
				"/usr/src/common/include/linux/list.h": "include/linux/list.h",
				"/rustc/core/fmt.rs":                   "/rustc/core/fmt.rs"},
		},
	} {
		var units []unitName
		for _, file := range test.units {
			units = append(units, unitName{test.dir, file})
		}
		roots := newRoots(test.dir, test.includes, rootOfUnits(units))
		for file, want := range test.paths {
			if got := roots.relative(file); got != want {
				t.Errorf("%s: %s became %s, want %s", name, file, got, want)
			}
		}
	}
}
