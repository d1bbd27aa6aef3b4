package linux_test

import (
	"fmt"

	"github.com/ksplat/ksplat/internal/linux"
)

func ExampleFunc_Class() {
	for _, f := range []linux.Func{
		{Name: "test_and_set_bit"},
		{Name: "uses_unset_bit"},
		{Name: "acme_set_bit", Module: "acme"},
	} {
		fmt.Println(f.Name, "is a helper:", f.Class() == linux.Helper)
	}
	// Output:
	// test_and_set_bit is a helper: true
	// uses_unset_bit is a helper: false
	// acme_set_bit is a helper: false
}
