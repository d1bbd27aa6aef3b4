package doc_test

import (
	"fmt"

	"github.com/ksplat/ksplat/symbolize/explain/internal/doc"
)

func ExampleDocument() {
	d := doc.Document{Title: "Oops", Sections: []doc.Section{
		{Lines: []doc.Text{doc.Say("Read of %s in %s.", doc.Bytes(int64(4)), doc.Code("ring\x1b_pop"))}},
	}}
	fmt.Print(d.Plain())
	// Output:
	// Oops
	//
	// Read of 4 bytes in `ring\x1b_pop`.
}
