package emulate

import (
	"bytes"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/ksplat/ksplat/internal/testenv"
)

func compileWorkload(tb testing.TB, flags string) string {
	tb.Helper()
	tools := testenv.Clang(tb)
	path := filepath.Join(tb.TempDir(), "workload")
	args := strings.Fields(`--target=aarch64-linux-gnu -ffreestanding -nostdlib -static -mgeneral-regs-only
		-mno-outline-atomics ` + flags)
	out, err := exec.Command(tools.Clang,
		append(args, "--ld-path="+tools.LLD, "-o", path, "testdata/workload.c")...).CombinedOutput()
	if err != nil {
		tb.Fatalf("%v\n%s", err, out)
	}
	return path
}

// runQEMU returns a program's output, and the CPU time that it took.
func runQEMU(tb testing.TB, args ...string) ([]byte, time.Duration) {
	tb.Helper()
	cmd := exec.Command(testenv.Tool(tb, "qemu-aarch64"), append([]string{"-cpu", "max"}, args...)...)
	var stderr bytes.Buffer
	cmd.Stderr, cmd.Dir = &stderr, tb.TempDir()
	out, err := cmd.Output()
	if err != nil {
		tb.Fatalf("qemu-aarch64: %v\n%s", err, &stderr)
	}
	return out, cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()
}

func TestCompiledCodeAgreesWithQEMU(t *testing.T) {
	for _, flags := range []string{"-O0", "-O1", "-O2", "-Os", "-O2 -march=armv8.5-a -mbranch-protection=standard"} {
		t.Run(flags, func(t *testing.T) {
			path := compileWorkload(t, "-DROUNDS=1 "+flags)
			want, _ := runQEMU(t, path)
			p := startProcess(t, path)
			p.runToExit(t)
			if len(want) == 0 || !bytes.Equal(p.output, want) {
				t.Errorf("checksums are %x, and QEMU's %x", p.output, want)
			}
		})
	}
}

// BenchmarkWorkload reports millions of guest instructions a second, here and
// under qemu-aarch64, and how many times faster QEMU is.
func BenchmarkWorkload(b *testing.B) {
	for _, level := range []string{"-O0", "-O2"} {
		b.Run(level[1:], func(b *testing.B) {
			path := compileWorkload(b, "-DROUNDS=400 "+level)
			var steps uint64
			var peer time.Duration
			for b.Loop() {
				p := startProcess(b, path)
				p.runToExit(b)
				steps += p.Steps

				b.StopTimer()
				want, took := runQEMU(b, path)
				if peer += took; !bytes.Equal(p.output, want) {
					b.Fatalf("checksums are %x, and QEMU's %x", p.output, want)
				}
				b.StartTimer()
			}
			b.ReportMetric(float64(steps)/1e6/b.Elapsed().Seconds(), "MIPS")
			b.ReportMetric(float64(steps)/1e6/peer.Seconds(), "qemu-MIPS")
			b.ReportMetric(b.Elapsed().Seconds()/peer.Seconds(), "x-qemu")
		})
	}
}
