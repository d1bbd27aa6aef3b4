package kinds

import (
	"github.com/ksplat/ksplat/parser/internal/assemble"
	"github.com/ksplat/ksplat/parser/splat"
)

// vfsFamily is the file systems' checks for what is still in use.
var vfsFamily = assemble.Family{
	Tool:   splat.ToolBug,
	Traits: assemble.Fatal,
	Kinds: []Kind{
		{
			Header: "BUG: Dentry %s still in use (%d) [unmount of %s]",
			Sample: "BUG: Dentry 00000000b1a2c3d4{i=0,n=a} still in use (1) [unmount of ramfs ramfs]",
			Bug:    "dentry-in-use", Title: "BUG: Dentry still in use in unmount",
			Alts:   []string{"BUG: Dentry still in use [unmount of $3]"},
			Traits: assemble.Stackless, Then: []assemble.Step{stepWarning, stepBug},
		},
		{
			Header: "VFS: Busy inodes after unmount", Sample: "VFS: Busy inodes after unmount of loop0 (ext4)",
			Bug: "busy-inodes", Title: "VFS: Busy inodes after unmount (use-after-free)",
			Traits: assemble.Stackless, Then: []assemble.Step{stepWarning, stepBug},
		},
		{
			Header: "VFS: Close: file count is 0", Sample: "VFS: Close: file count is 0 (f_op=shmem_file_operations)",
			Bug: "file-count", Title: "VFS: Close: file count is zero (use-after-free)",
			Traits: assemble.Stackless, Then: []assemble.Step{stepWarning, stepBug},
		},
	},
}
