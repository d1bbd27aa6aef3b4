package golden

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/ksplat/ksplat/internal/must"
	"github.com/ksplat/ksplat/internal/testenv"
	"github.com/ksplat/ksplat/runtime"
)

func BenchmarkSuite(b *testing.B) {
	runs := 0
	for b.Loop() {
		runs = expectClean(b, "scenarios", Options{})
	}
	b.ReportMetric(float64(runs), "runs")
}

// BenchmarkRunCommand times "ksplat run demo.elf", from the start of the process to its end.
func BenchmarkRunCommand(b *testing.B) {
	ksplat := filepath.Join(b.TempDir(), "ksplat.exe")
	if out, err := exec.Command("go", "build", "-o", ksplat, "../cmd/ksplat").CombinedOutput(); err != nil {
		b.Fatalf("%v\n%s", err, out)
	}
	for b.Loop() {
		out, err := exec.Command(ksplat, "run", "scenarios/demo/default.elf").Output()
		if !strings.Contains(string(out), "BUG: KASAN") {
			b.Fatalf("%v\n%s", err, out)
		}
	}
}

const (
	workload       = "../emulate/testdata/workload.c"
	workloadRounds = "ROUNDS=200"
)

// BenchmarkSanitizers runs one program under qemu-aarch64 and in each mode, by
// turns. It reports how many times longer a mode takes than no sanitizer does,
// and for that its millions of instructions a second and its time over QEMU's.
func BenchmarkSanitizers(b *testing.B) {
	qemu, program := testenv.Tool(b, "qemu-aarch64"), buildForLinux(b)
	modes := []runtime.Sanitizer{"none", "kasan", "kasan-sw-tags", "kasan-hw-tags", "kmsan"}
	guests, took := make([]*runtime.Guest, len(modes)), make([]time.Duration, len(modes))
	for i, mode := range modes {
		elf, err := runtime.Build(b.Context(),
			runtime.BuildOptions{Sources: []string{workload}, Define: []string{workloadRounds}, Sanitizer: mode})
		must.OK(b, err)
		guests[i], err = runtime.Load(elf)
		must.OK(b, err)
	}
	var peer time.Duration
	var steps uint64
	for b.Loop() {
		start := time.Now()
		checksums, err := exec.Command(qemu, "-cpu", "max", program).Output()
		peer += time.Since(start)
		must.OK(b, err)
		for i, guest := range guests {
			var console strings.Builder
			start := time.Now()
			result, err := guest.Run(runtime.Options{Console: &console, MaxSteps: 1 << 40})
			took[i] += time.Since(start)
			if err != nil || result.Reports > 0 || !strings.Contains(console.String(), fmt.Sprintf("sums %x\n", checksums)) {
				b.Fatalf("%s: error %v; want the sums %x, and got\n%s", modes[i], err, checksums, &console)
			}
			if i == 0 {
				steps += result.Steps
			}
		}
	}
	b.ReportMetric(float64(steps)/1e6/took[0].Seconds(), "MIPS")
	b.ReportMetric(took[0].Seconds()/peer.Seconds(), "none/qemu")
	for i := 1; i < len(modes); i++ {
		b.ReportMetric(took[i].Seconds()/took[0].Seconds(), string(modes[i])+"/none")
	}
}

// buildForLinux compiles the workload for the same processor as a guest.
func buildForLinux(b *testing.B) string {
	path := filepath.Join(b.TempDir(), "workload")
	flags := strings.Fields(`--target=aarch64-linux-gnu -march=armv8-a+lse -O2 -ffreestanding -nostdlib -static
		-mgeneral-regs-only
		-fno-omit-frame-pointer -fno-optimize-sibling-calls -fno-strict-aliasing -fno-strict-overflow`)
	flags = append(flags, "-D"+workloadRounds, "--ld-path="+testenv.Clang(b).LLD, "-o", path, workload)
	if out, err := exec.Command(testenv.Clang(b).Clang, flags...).CombinedOutput(); err != nil {
		b.Fatalf("%v\n%s", err, out)
	}
	return path
}
