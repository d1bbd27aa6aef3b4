package gate_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/ksplat/ksplat/dedup/gate"
	"github.com/ksplat/ksplat/parser/input"
)

func ExampleCheck() {
	known, err := gate.ParseKnown("known.toml", []byte(`
[[bug]]
title = "WARNING in acme_probe"
kernels = ["6.12.*"]
`))
	if err != nil {
		log.Fatal(err)
	}
	console := input.Stream("console.log", strings.NewReader(`
WARNING: CPU: 0 PID: 7 at drivers/acme.c:40 acme_probe+0x10/0x80
CPU: 0 PID: 7 Comm: modprobe Not tainted 6.12.3 #1
Call Trace:
 acme_probe+0x10/0x80
 acme_init+0x10/0x40
---[ end trace 0000000000000000 ]---
`))
	result, err := gate.Check(context.Background(), []input.File{console}, gate.Options{Known: known})
	if err != nil {
		log.Fatal(err)
	}
	for _, bug := range result.Bugs {
		fmt.Printf("%s: %s, %s\n", bug.Report.Title, bug.Verdict, bug.Why)
	}
	fmt.Println("passed:", result.Status() == gate.Passed)
	// Output:
	// WARNING in acme_probe: known, listed at known.toml:2
	// passed: true
}
