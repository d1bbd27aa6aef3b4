package symbolize_test

import (
	"bytes"
	"io"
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

// BenchmarkRepeating measures throughput once frames repeat: on a real log, and on one of frames alone.
func BenchmarkRepeating(b *testing.B) {
	s := symbolize.New(symbolize.Options{Paths: []string{testenv.Kernel(b, "x86-kasan")}})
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
	}{{"console", console}, {"frames", frames}} {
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
