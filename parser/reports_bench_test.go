package parser_test

import (
	"bufio"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/ksplat/ksplat/internal/must"
	"github.com/ksplat/ksplat/internal/testenv"
	"github.com/ksplat/ksplat/parser"
)

// BenchmarkReports parses logs that are made of real ones: boot messages with a
// report every megabyte, and logs of each family that are all reports. The peer is
// what a script does today: one regular expression that only counts the headers.
func BenchmarkReports(b *testing.B) {
	for _, input := range benchmarkLogs(b) {
		const size = 8 << 20
		repeats := size/len(input.log) + 1
		log := strings.Repeat(input.log, repeats)
		run := func(name string, count func() int) {
			b.Run(input.name+"/"+name, func(b *testing.B) {
				b.SetBytes(int64(len(log)))
				for b.Loop() {
					if count() < repeats {
						b.Fatal("reports are missing")
					}
				}
			})
		}
		run("parser", func() (count int) {
			for _, err := range parser.Reports(strings.NewReader(log)) {
				if err != nil {
					b.Fatal(err)
				}
				count++
			}
			return count
		})
		header := regexp.MustCompile(`BUG:|WARNING:|INFO: task|Kernel panic|general protection fault`)
		run("regexp", func() (count int) {
			for lines := bufio.NewScanner(strings.NewReader(log)); lines.Scan(); {
				if header.Match(lines.Bytes()) {
					count++
				}
			}
			return count
		})
	}
}

type benchmarkLog struct{ name, log string }

func benchmarkLogs(b *testing.B) []benchmarkLog {
	b.Helper()
	// joined returns the logs that match a pattern, each from its first line with start.
	joined := func(folder, pattern, start string) string {
		paths, err := filepath.Glob(filepath.Join(testenv.Corpus(b, folder), pattern))
		if err != nil || len(paths) == 0 {
			b.Fatalf("no %s in %s: %v", pattern, folder, err)
		}
		var all strings.Builder
		for _, path := range paths {
			_, rest := cutAtLine(string(must.Read(b, path)), start)
			all.WriteString(rest)
		}
		return all.String()
	}
	boot, suite := cutAtLine(joined("kernels/x86-kasan", "console.log", ""), "=====")
	report, _ := cutAtLine(suite, "Disabling lock debugging")
	return []benchmarkLog{
		{"few", strings.Repeat(boot, 1<<20/len(boot)) + report},
		{"kasan", suite},
		{"kmsan", joined("kernels/x86-kmsan", "console.log", "=====")},
		{"oops", joined("kernels/x86-kasan", "lkdtm-*.log", "lkdtm: Performing")},
		{"mixed", joined("logs/syzkaller", "*.log", "")},
	}
}

// cutAtLine cuts a log before the first line that holds some words.
func cutAtLine(log, words string) (before, rest string) {
	at := strings.LastIndexByte(log[:strings.Index(log, words)], '\n') + 1
	return log[:at], log[at:]
}
