package parser_test

import (
	"bufio"
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/ksplat/ksplat/internal/must"
	"github.com/ksplat/ksplat/internal/testenv"
	"github.com/ksplat/ksplat/parser"
)

// BenchmarkReports parses two logs that are made from a real kernel's: its boot
// messages with a report every megabyte, and its KASAN test suite. The peer is what
// a script does today: one regular expression that only counts the headers.
func BenchmarkReports(b *testing.B) {
	console := string(must.Read(b, testenv.Corpus(b, "kernels", "x86-kasan", "console.log")))
	lineStart := func(at int) int { return strings.LastIndexByte(console[:at], '\n') + 1 }
	first := strings.Index(console, "=====")
	second := first + strings.Index(console[first:], "Disabling lock debugging")
	boot, suite := console[:lineStart(first)], console[lineStart(first):]
	quiet := strings.Repeat(boot, 1<<20/len(boot)) + console[lineStart(first):lineStart(second)]

	for _, input := range []struct{ name, log string }{{"few", strings.Repeat(quiet, 16)}, {"all", strings.Repeat(suite, 16)}} {
		run := func(name string, count func() int) {
			b.Run(fmt.Sprintf("%s/%s", input.name, name), func(b *testing.B) {
				b.SetBytes(int64(len(input.log)))
				for b.Loop() {
					if count() < 16 {
						b.Fatal("reports are missing")
					}
				}
			})
		}
		run("parser", func() (count int) {
			for _, err := range parser.Reports(strings.NewReader(input.log)) {
				if err != nil {
					b.Fatal(err)
				}
				count++
			}
			return count
		})
		header := regexp.MustCompile(`BUG:|WARNING:|INFO: task|Kernel panic|general protection fault`)
		run("regexp", func() (count int) {
			for lines := bufio.NewScanner(strings.NewReader(input.log)); lines.Scan(); {
				if header.Match(lines.Bytes()) {
					count++
				}
			}
			return count
		})
	}
}
