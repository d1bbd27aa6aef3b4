package guilty_test

import (
	"fmt"

	"github.com/ksplat/ksplat/parser/internal/guilty"
)

func ExampleFile() {
	fmt.Println(guilty.File([]string{"lib/string.c", "fs/inode.c", "fs/ext4/super.c", "fs/namespace.c"}))
	// Output: fs/ext4/super.c
}
