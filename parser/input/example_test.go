package input_test

import (
	"fmt"

	"github.com/ksplat/ksplat/parser/input"
)

func Example() {
	for _, file := range input.Find("testdata/logs") {
		for log, err := range file.Logs() {
			if err != nil {
				fmt.Println(err)
				continue
			}
			for report, err := range log.Reports() {
				if err != nil {
					fmt.Println(log.Name, err)
					break
				}
				fmt.Println(report.File, report.Title)
			}
		}
	}
	// Output: testdata/logs/crash.log kernel BUG in ring_pop
}
