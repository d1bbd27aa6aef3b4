package output_test

import (
	"log"
	"os"

	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/parser/output"
)

var report = &parser.Report{Line: 7, Title: "WARNING in ring_pop", Tool: "warning", Text: "WARNING: at ring.c:9"}

func ExampleAppendJSON() {
	os.Stdout.Write(output.AppendJSON(nil, report))
	// Output: {"line":7,"title":"WARNING in ring_pop","tool":"warning"}
}

func ExampleJUnit() {
	suite := output.Suite{Name: "boot.log"}
	suite.Fail(report)
	junit := output.NewJUnit(os.Stdout)
	junit.Add(&suite)
	if err := junit.Close(); err != nil {
		log.Fatal(err)
	}
	// Output:
	// <?xml version="1.0" encoding="UTF-8"?>
	// <testsuites>
	//   <testsuite name="boot.log" tests="1" failures="1" errors="0" skipped="0">
	//     <testcase name="WARNING in ring_pop" classname="boot.log">
	//       <failure message="boot.log:7: WARNING in ring_pop" type="warning"><![CDATA[WARNING: at ring.c:9]]></failure>
	//     </testcase>
	//   </testsuite>
	// </testsuites>
}
