package container_test

import (
	"fmt"
	"strings"

	"github.com/ksplat/ksplat/parser/internal/container"
)

func ExampleReader() {
	const journal = `{"_TRANSPORT":"kernel","PRIORITY":"4","MESSAGE":"Call Trace:"}` + "\n"
	records := container.NewReader(strings.NewReader(journal))
	defer records.Close()
	var record container.Record
	for records.Next(&record) == nil {
		fmt.Printf("level %d: %q\n", record.Fields.Level, record.Bytes)
	}
	// Output: level 4: "Call Trace:\n"
}
