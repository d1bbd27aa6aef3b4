package container_test

import (
	"fmt"
	"strings"

	"github.com/ksplat/ksplat/parser/internal/container"
)

func ExampleReader() {
	records := container.NewReader(strings.NewReader(`{"_TRANSPORT":"kernel","PRIORITY":"4","MESSAGE":"Call Trace:"}` + "\n"))
	defer records.Close()
	var record container.Record
	for records.Next(&record) == nil {
		fmt.Printf("level %d: %q\n", record.Fields.Level, record.Bytes)
	}
	// Output: level 4: "Call Trace:\n"
}
