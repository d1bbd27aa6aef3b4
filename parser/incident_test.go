package parser_test

import (
	"fmt"
	"strings"

	"github.com/ksplat/ksplat/parser"
)

func ExampleIncidents() {
	const log = `[   5.000000] WARNING: CPU: 0 PID: 54 at drivers/tty/ring.c:84 ring_pop+0x1d/0x90
[   5.000100] CPU: 0 UID: 0 PID: 54 Comm: cat Not tainted 6.12.0 #1
[   5.000200] RIP: 0010:ring_pop+0x1d/0x90
[   5.000300] ---[ end trace 0000000000000000 ]---
[   5.000400] kernel BUG at drivers/tty/ring.c:90!
[   5.000500] CPU: 0 UID: 0 PID: 54 Comm: cat Tainted: G        W          6.12.0 #1
[   5.000600] RIP: 0010:ring_pop+0x5d/0x90
[   5.000700] ---[ end trace 0000000000000000 ]---
`
	var reports []*parser.Report
	for report, err := range parser.Reports(strings.NewReader(log)) {
		if err != nil {
			panic(err)
		}
		reports = append(reports, report)
	}
	for _, incident := range parser.Incidents(reports) {
		fmt.Println(incident.First.Title)
		for _, report := range incident.Consequences {
			fmt.Printf("then %s: %s\n", report.Title, report.FollowsWhy)
		}
	}
	// Output:
	// WARNING in ring_pop
	// then kernel BUG in ring_pop: the same task, still in ring_pop
}
