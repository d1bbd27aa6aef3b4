package termtext_test

import (
	"fmt"

	"github.com/ksplat/ksplat/internal/termtext"
)

func ExampleEscape() {
	fmt.Println(termtext.Escape("kworker\x1b[2J\u202e\xff é\n"))
	// Output: kworker\x1b[2J\u202e\xff é\n
}

func ExampleEscapeLines() {
	fmt.Println(termtext.EscapeLines("one\r\ntwo\a"))
	// Output:
	// one\r
	// two\a
}
