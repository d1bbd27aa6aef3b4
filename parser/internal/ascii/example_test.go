package ascii_test

import (
	"fmt"

	"github.com/ksplat/ksplat/parser/internal/ascii"
)

func Example() {
	text := []byte("PID:   54 Comm: worker")
	at, _ := ascii.HasAny(text, 0, "Pid:", "PID:")
	pid, end := ascii.Decimal(text, ascii.SkipBlanks(text, at))
	fmt.Printf("%d, then %q\n", pid, text[end:])
	// Output: 54, then " Comm: worker"
}
