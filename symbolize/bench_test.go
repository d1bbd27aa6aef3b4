package symbolize_test

import (
	"bytes"
	"debug/elf"
	"fmt"
	"io"
	"path/filepath"
	"regexp"
	"strconv"
	"testing"

	"github.com/ksplat/ksplat/internal/must"
	"github.com/ksplat/ksplat/internal/testenv"
	"github.com/ksplat/ksplat/symbolize"
)

// BenchmarkCold opens a kernel and symbolizes its console log, with nothing kept between rounds.
func BenchmarkCold(b *testing.B) {
	for _, name := range []string{"debian", "x86-kmsan", "x86-kasan", "arm64-generic"} {
		b.Run(name, func(b *testing.B) {
			var kernel string
			if name == "debian" {
				kernel = testenv.DebianKernel(b)
			} else {
				kernel = testenv.Kernel(b, name)
			}
			log := must.Read(b, testenv.Corpus(b, "kernels", name, "console.log"))
			b.ReportAllocs()
			for b.Loop() {
				s := symbolize.New(symbolize.Options{Paths: []string{kernel}})
				if err := s.Log(io.Discard, bytes.NewReader(log), symbolize.Format{}); err != nil {
					b.Fatal(err)
				}
				s.Close()
			}
		})
	}
}

// BenchmarkRepeating measures throughput once frames repeat: on a real log, and on one of frames alone,
// each also as a kernel without kallsyms prints it.
func BenchmarkRepeating(b *testing.B) {
	kernel := testenv.Kernel(b, "x86-kasan")
	s := symbolize.New(symbolize.Options{Paths: []string{kernel}})
	defer s.Close()
	console := must.Read(b, testenv.Corpus(b, "kernels", "x86-kasan", "console.log"))
	var frames []byte
	for line := range bytes.Lines(console) {
		if bytes.Contains(line, []byte("+0x")) {
			frames = append(frames, line...)
		}
	}
	for _, input := range []struct {
		name string
		log  []byte
	}{
		{"console", console}, {"frames", frames},
		{"bare-console", withoutNames(b, kernel, console)}, {"bare-frames", withoutNames(b, kernel, frames)},
	} {
		b.Run(input.name, func(b *testing.B) {
			log := bytes.Repeat(input.log, 16)
			b.SetBytes(int64(len(log)))
			b.ReportAllocs()
			for b.Loop() {
				if err := s.Log(io.Discard, bytes.NewReader(log), symbolize.Format{}); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

// withoutNames replaces the frames of a kernel's own functions by their addresses.
func withoutNames(b *testing.B, kernel string, log []byte) []byte {
	b.Helper()
	file, err := elf.Open(filepath.Join(kernel, "vmlinux"))
	if err != nil {
		b.Fatal(err)
	}
	defer file.Close()
	symbols, err := file.Symbols()
	if err != nil {
		b.Fatal(err)
	}
	starts := map[string]uint64{}
	for _, symbol := range symbols {
		starts[symbol.Name] = symbol.Value
	}
	frame := regexp.MustCompile(`([\w.]+)\+0x(\w+)/0x\w+`)
	return frame.ReplaceAllFunc(log, func(text []byte) []byte {
		parts := frame.FindSubmatch(text)
		start, known := starts[string(parts[1])]
		offset, err := strconv.ParseUint(string(parts[2]), 16, 64)
		if !known || err != nil {
			return text
		}
		return fmt.Appendf(nil, "%#x", start+offset)
	})
}
