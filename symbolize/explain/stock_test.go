package explain_test

import (
	"bytes"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ksplat/ksplat/internal/must"
	"github.com/ksplat/ksplat/internal/testenv"
	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/symbolize"
	"github.com/ksplat/ksplat/symbolize/explain"
)

// BenchmarkBootImage explains an oops with only a boot image. Nothing stays in memory between
// rounds. A cold round starts with an empty cache folder, and a warm one does not.
func BenchmarkBootImage(b *testing.B) {
	b.Run("debian", func(b *testing.B) {
		images, _ := filepath.Glob(filepath.Join(testenv.DebianKernel(b), "boot", "vmlinuz-*"))
		if images == nil {
			b.Skip("needs the kernel's own package too, unpacked into KSPLAT_DEBIAN")
		}
		benchmarkImage(b, images[0], testenv.Corpus(b, "logs", "machines", "null-in-core.log"))
	})
	// The second oops takes a search of the code nearby, for the functions that set its pointer.
	for _, c := range []struct{ name, log string }{{"stock", "019.log"}, {"search", "009.log"}} {
		b.Run(c.name, func(b *testing.B) {
			benchmarkImage(b, testenv.Corpus(b, "seeded", "stock", "bzImage"), testenv.Corpus(b, "seeded", "logs", c.log))
		})
	}
}

// benchmarkImage takes a log that starts with an oops whose member is named.
func benchmarkImage(b *testing.B, image, log string) {
	warm := b.TempDir()
	if !namesMember(b, image, log, warm) {
		b.Fatal("no member is named")
	}
	b.Run("cold", func(b *testing.B) {
		for b.Loop() {
			namesMember(b, image, log, b.TempDir())
		}
	})
	b.Run("warm", func(b *testing.B) {
		for b.Loop() {
			namesMember(b, image, log, warm)
		}
	})
}

func namesMember(b *testing.B, image, log, cache string) bool {
	for report, err := range parser.Reports(bytes.NewReader(must.Read(b, log))) {
		must.OK(b, err)
		if report.Tool != parser.ToolOops {
			break
		}
		s := symbolize.New(symbolize.Options{Paths: []string{image}, CacheDir: cache})
		e, err := explain.New(explain.Options{Symbolizer: s})
		must.OK(b, err)
		text := e.Explain(report).String()
		must.OK(b, s.Close())
		return report.Field != "" && strings.Contains(text, report.Field)
	}
	return false
}
