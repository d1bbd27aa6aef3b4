package ctype_test

import (
	"fmt"

	"github.com/ksplat/ksplat/symbolize/internal/ctype"
)

func ExampleType_Paths() {
	u32 := &ctype.Type{Kind: ctype.Scalar, Size: 4}
	port := &ctype.Type{Kind: ctype.Struct, Name: "struct port", Size: 20, Members: []ctype.Member{
		{Name: "id", Type: u32},
		{Name: "counts", Offset: 4, Type: &ctype.Type{Kind: ctype.Array, Elem: u32, Size: 16}},
	}}
	for _, path := range port.Paths(ctype.Span{Offset: 12, Size: 4}) {
		fmt.Println(port.Name + path.String())
	}
	// Output: struct port.counts[2]
}
