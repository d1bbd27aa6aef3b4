package emulate

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/ksplat/ksplat/emulate/internal/a64"
	"github.com/ksplat/ksplat/internal/must"
	"github.com/ksplat/ksplat/internal/testenv"
)

// The random programs hold only words that the decoder accepts, so QEMU cannot
// tell if it refuses too much. LLVM can, for the extensions too.
func TestRefusedWordsAreNoInstructionsToLLVM(t *testing.T) {
	cmd := exec.Command(testenv.Tool(t, "llvm-mc-19", "llvm-mc"), "--disassemble", "-triple=aarch64",
		"-mattr=+lse,+mte,+crc,+rcpc-immo,-fp-armv8,-neon")
	var input bytes.Buffer
	random := rand.New(rand.NewPCG(1, 1))
	for _, class := range encodings {
		for range 5000 {
			if word := class.fixed | class.random&random.Uint32(); a64.Decode(word).Op == a64.Undefined {
				fmt.Fprintf(&input, "%# x\n", encode(nil, word))
			}
		}
	}
	cmd.Stdin = &input
	out, err := cmd.Output()
	must.OK(t, err)
	if !bytes.Contains(out, []byte("ldgm")) {
		t.Errorf("LLVM did not find ldgm among the refused words:\n%s", out)
	}
	for line := range strings.Lines(string(out)) {
		// LLVM spells an unallocated system instruction as a write to S0_….
		name, operands, _ := strings.Cut(strings.TrimSpace(line), "\t")
		if !slices.Contains([]string{".text", "ldgm", "stgm", "stzgm"}, name) && !strings.HasPrefix(operands, "S0_") {
			t.Fatalf("the decoder refuses %s %s", name, operands)
		}
	}
}
