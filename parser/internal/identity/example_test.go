package identity_test

import (
	"fmt"

	"github.com/ksplat/ksplat/parser/internal/identity"
)

func ExampleRead() {
	id, _ := identity.Read([]byte("CPU: 1 PID: 54 Comm: worker Tainted: G    W   6.12.0 #1"))
	fmt.Println(id.Task.Comm, id.Kernel.Taint, id.Kernel.Release)
	// Output: worker GW 6.12.0
}
