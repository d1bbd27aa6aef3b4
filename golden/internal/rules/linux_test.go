package rules

import (
	"context"
	"debug/elf"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/ksplat/ksplat/internal/must"
	"github.com/ksplat/ksplat/internal/testenv"
)

// TestLinuxAgrees runs the scenarios' own executables on the host's kernel. It
// takes only cases that need no driver, and keep to their own process.
func TestLinuxAgrees(t *testing.T) {
	qemu := testenv.Tool(t, "qemu-aarch64", "qemu-aarch64-static")
	for scenario, cases := range map[string][]string{
		"system_calls": {"pipes", "mappings", "clone_thread", "threads"},
		"signals":      {"handlers", "traps", "timer_interrupts_a_loop", "restart", "waiting"},
		"library":      {"formats", "strings_and_numbers", "allocation", "threads_meet", "last_words"},
	} {
		program := extractProgram(t, scenario)
		logs := strings.Split("\n"+must.ReadText(t, filepath.Join(scenarios, scenario, "default.log")), "\n# ")
		for _, name := range cases {
			t.Run(name, func(t *testing.T) {
				t.Parallel() // some sleep
				ctx, cancel := context.WithTimeout(t.Context(), 20*time.Second)
				defer cancel()
				cmd := exec.CommandContext(ctx, qemu, program, name)
				cmd.Dir = t.TempDir()
				got, err := cmd.CombinedOutput()
				if want := consoleOf(logs, name); err != nil || strings.TrimSpace(string(got)) != want {
					t.Errorf("Linux gives %q and %v, and the reference kernel %q", got, err, want)
				}
			})
		}
	}
}

func extractProgram(t *testing.T, scenario string) (path string) {
	t.Helper()
	guest, err := elf.Open(filepath.Join(scenarios, scenario, "default.elf"))
	if err != nil {
		t.Fatal(err)
	}
	defer guest.Close()
	program, err := guest.Section(".ksplat.program").Data()
	if err != nil {
		t.Fatal(err)
	}
	return writeFile(t, scenario, program)
}

func consoleOf(logs []string, name string) string {
	for _, log := range logs {
		if console, ok := strings.CutPrefix(log, name+"\n"); ok {
			return strings.TrimSpace(console)
		}
	}
	return "no such case"
}
