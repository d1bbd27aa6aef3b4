package input_test

import (
	"fmt"
	"io"

	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/parser/input"
)

func Example() {
	for _, file := range input.Find("testdata/logs") {
		err := file.Read(func(log io.Reader) error {
			for report, err := range parser.Reports(log) {
				if err != nil {
					return err
				}
				fmt.Println(file.Name, report.Title)
			}
			return nil
		})
		if err != nil {
			fmt.Println(err)
		}
	}
	// Output: testdata/logs/crash.log kernel BUG in ring_pop
}
