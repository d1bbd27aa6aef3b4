package runflags_test

import (
	"fmt"
	"log"

	"github.com/spf13/pflag"

	"github.com/ksplat/ksplat/internal/runflags"
)

func ExampleFlags() {
	var flags runflags.Flags
	set := pflag.NewFlagSet("run", pflag.ContinueOnError)
	flags.Register(set)
	if err := set.Parse([]string{"--taint", "--entry", "probe", "driver.c"}); err != nil {
		log.Fatal(err)
	}
	build := flags.BuildOptions(set.Args()...)
	fmt.Println(build.Sources, build.Keep, build.Sanitizer, build.Instrumentation)
	// Output: [driver.c] [probe] kmsan track
}
