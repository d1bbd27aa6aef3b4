package ctype

import (
	"fmt"
	"testing"

	"pgregory.net/rapid"

	"github.com/ksplat/ksplat/internal/testenv"
)

// drawType makes a type without unions or padding, and lists the path to each of its bytes.
func drawType(t *rapid.T, depth int) (*Type, []string) {
	var paths []string
	switch kind := rapid.IntRange(0, min(depth, 2)).Draw(t, "kind"); kind {
	case 0:
		size := 1 << rapid.IntRange(0, 3).Draw(t, "size")
		return &Type{Kind: Scalar, Size: int64(size)}, make([]string, size)
	case 1:
		elem, inner := drawType(t, depth-1)
		for i := range rapid.IntRange(1, 3).Draw(t, "length") {
			for _, path := range inner {
				paths = append(paths, fmt.Sprintf("[%d]%s", i, path))
			}
		}
		return &Type{Kind: Array, Elem: elem, Size: int64(len(paths))}, paths
	}
	record := &Type{Kind: Struct}
	for i := range rapid.IntRange(1, 3).Draw(t, "members") {
		member, inner := drawType(t, depth-1)
		name := fmt.Sprint("m", i)
		record.Members = append(record.Members, Member{Name: name, Type: member, Offset: int64(len(paths))})
		for _, path := range inner {
			paths = append(paths, "."+name+path)
		}
	}
	record.Size = int64(len(paths))
	return record, paths
}

func TestEachByteHasItsPath(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		whole, want := drawType(t, 4)
		for offset := int64(-1); offset <= whole.Size; offset++ {
			got := whole.Paths(Span{Offset: offset, Size: 1})
			if offset < 0 || offset == whole.Size || whole.Kind == Scalar {
				if got != nil {
					t.Fatalf("offset %d: got %v", offset, got)
				}
			} else if len(got) != 1 || got[0].String() != want[offset] {
				t.Fatalf("offset %d: got %v, want %s", offset, got, want[offset])
			}
		}
	})
}
