package locks_test

import (
	"bytes"
	"debug/elf"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/ksplat/ksplat/internal/must"
	"github.com/ksplat/ksplat/internal/testenv"
	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/symbolize"
)

const scenario = "../../../golden/scenarios/kernel/deadlock/"

// locksIn returns a line for each different lock that the reports of a log have or are given.
func locksIn(log []byte, debugFiles ...string) (lines []string) {
	s := symbolize.New(symbolize.Options{Paths: debugFiles})
	defer s.Close()
	for report, err := range parser.Reports(bytes.NewReader(log)) {
		if err != nil {
			return append(lines, err.Error())
		}
		s.FindLocks(report)
		s.FindLocks(report) // which must add nothing
		for _, l := range report.Locks {
			lines = append(lines, fmt.Sprintf("%s: %s %s in %s", l.Task.Comm, l.State, l.Member, l.At.Func))
		}
	}
	return lines
}

// The scenario has wrappers, casts, and locks that were released or taken under a condition.
func Example() {
	log, err := os.ReadFile(scenario + "default.log")
	if err != nil {
		panic(err)
	}
	fmt.Println(strings.Join(locksIn(log, scenario+"default.elf"), "\n"))
	// Output:
	// two_orders: held struct port.config_lock in two_orders
	// two_orders: acquiring struct port.queue_lock in two_orders
	// flush: held struct port.queue_lock in flush
	// flush: acquiring struct port.config_lock in flush
	// poll: acquiring struct port.config_lock in poll_status
	// taken_twice: held struct port.queue_lock in configure
	// taken_twice: acquiring struct port.queue_lock in reset
	// stuck_holder: held routes_sem in stuck_holder
	// add: held table_lock in add_route
	// add: acquiring routes_sem in add_route
	// left_locked: acquiring struct port.config_lock in clear_flags
}

func expect(t *testing.T, got []string, want ...string) {
	t.Helper()
	slices.Sort(got)
	if got = slices.Compact(got); !slices.Equal(got, want) {
		t.Errorf("got:\n%s\nwant:\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
}

func TestModuleOfADeadTask(t *testing.T) {
	log := must.Read(t, testenv.Corpus(t, "logs", "machines", "oops-then-more.log"))
	expect(t, locksIn(log, testenv.Corpus(t, "logs", "machines", "module")),
		"acmectl: held struct acme_port.cfg_lock in acme_clear_stats",
		"netcfg: acquiring struct acme_port.cfg_lock in acme_set_config",
		"portmon: acquiring struct acme_port.cfg_lock in acme_get_status")
}

// rtnl_lock leaves the stack by a tail call, and register_netdev has released the lock that it took.
func TestWrappersOfARealKernel(t *testing.T) {
	const log = `INFO: task ip:7 blocked for more than 120 seconds.
      Not tainted 6.1.0-59-cloud-amd64 #1 Debian 6.1.195-1
Call Trace:
 __schedule+0x34d/0xa00
 schedule+0x5a/0xd0
 __mutex_lock.constprop.0+0x39d/0x720
 register_netdevice_notifier+0x21/0x110
 register_netdev+0x23/0x30
`
	expect(t, locksIn([]byte(log), testenv.DebianKernel(t)),
		"ip: acquiring rtnl_mutex in register_netdevice_notifier",
		"ip: held pernet_ops_rwsem in register_netdevice_notifier")
}

// FuzzDamagedCode spoils a few bytes of the code. That may cost a lock, but never the process.
func FuzzDamagedCode(f *testing.F) {
	file, log := must.Read(f, scenario+"default.elf"), must.Read(f, scenario+"default.log")
	parsed, err := elf.NewFile(bytes.NewReader(file))
	if err != nil {
		f.Fatal(err)
	}
	text := parsed.Section(".text")
	for seed := range uint64(10) {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, seed uint64) {
		random, spoiled := rand.New(rand.NewPCG(seed, 0)), bytes.Clone(file)
		for range 1 + random.IntN(32) {
			spoiled[text.Offset+random.Uint64N(text.FileSize)] = byte(random.Uint32())
		}
		for _, line := range locksIn(log, must.Write(t, filepath.Join(t.TempDir(), "vmlinux"), spoiled)) {
			if !strings.Contains(line, ": held ") && !strings.Contains(line, ": acquiring ") {
				t.Error(line)
			}
		}
	})
}
