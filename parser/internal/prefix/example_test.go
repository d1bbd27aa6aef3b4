package prefix_test

import (
	"fmt"

	"github.com/ksplat/ksplat/parser/internal/prefix"
)

func ExampleReader() {
	line := []byte("Mar 02 09:14:07 box kernel: [    4.500000][   T54] Call Trace:")
	var reader prefix.Reader
	var p prefix.Prefix
	reader.Read(line, &p)
	fmt.Printf("%v %c%d %q\n", p.Uptime, p.Caller.Kind, p.Caller.ID, line[p.End:])
	// Output: 4.5s T54 "Call Trace:"
}
