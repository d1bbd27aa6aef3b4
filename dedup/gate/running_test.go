package gate

import (
	"strings"
	"testing"
)

// In these logs, "@ NAME" stands for a report that comes while NAME runs.
var markedLogs = map[string]string{
	"KUnit": `@
KTAP version 1
1..2
    KTAP version 1
    # Subtest: list
    # module: list_test
    1..3
@ list.add
    ok 1 add
@ list.list
    not ok 2 list
        KTAP version 1
        # Subtest: sort
@ list.sort.no items
        ok 1 no items # SKIP too slow
    ok 3 sort
# list: pass:2 fail:1 skip:0 total:3
not ok 1 list
    # Subtest: hash
    1..1
    ok 1 get
ok 2 hash
@`,
	"KUnit, where the kernel dies": `    # Subtest: list
    1..3
    ok 1 - add
@ list (after add)`,
	"KUnit without indents": `# Subtest: list
@ list.add
ok 1 add
ok 1 list
@`,
	"flat TAP": `TAP version 13
1..2
@ open
ok 1 open
@ close
not ok 2 close
@
ok 3 not a test`,
	"kselftest": `kselftest: Running tests in net
@ kselftest net
TAP version 13
1..2
# selftests: net: tls
# 1..7
# ok 1 tls.basic
@ kselftest net:tls
ok 1 selftests: net: tls
@
# selftests: net/mptcp: diag.sh
@ kselftest net/mptcp:diag.sh`,
	"LTP": `LTP: starting mmap05 (mmap05 -i 2)
@ LTP mmap05
<<<test_start>>>
tag=fork07 stime=1700000000
@ LTP fork07
<<<test_end>>>
@
kirk[412]: starting test read01 (read01)
@ LTP read01
open02: start (command: open02)
@ LTP open02
open02: end (returncode: 0)
@`,
	"xfstests": `run fstests generic/001 at 2024-05-01 10:00:00
@ xfstests generic/001
run blktests nvme/002 at 2024-05-01 10:01:00
@ blktests nvme/002
Ran: generic/001
@`,
	"IGT": `[IGT] kms_flip: executing
@ igt@kms_flip
[IGT] kms_flip: starting subtest plain-flip
[IGT] kms_flip: starting dynamic subtest A-DP1
@ igt@kms_flip@plain-flip
[IGT] kms_flip: exiting, ret=0
@`,
}

func follow(log string) *timeline {
	tests := new(timeline)
	for i, line := range strings.Split(log, "\n") {
		tests.see(i+1, []byte(line))
	}
	return tests
}

func TestRunningTest(t *testing.T) {
	for name, log := range markedLogs {
		tests := follow(log)
		for i, line := range strings.Split(log, "\n") {
			want, isReport := strings.CutPrefix(line, "@")
			if got := tests.at(i + 1); isReport && got != strings.TrimSpace(want) {
				t.Errorf("%s, line %d: running %q, want %q", name, i+1, got, strings.TrimSpace(want))
			}
		}
	}
}

func FuzzTimeline(f *testing.F) {
	for _, log := range markedLogs {
		f.Add(log)
	}
	f.Fuzz(func(t *testing.T, log string) {
		tests := follow(log)
		end := strings.Count(log, "\n") + 2
		if tests.reboot(end); tests.at(0) != "" || tests.at(end) != "" {
			t.Errorf("a test runs before the log, or after a reboot: %v", tests.spans)
		}
	})
}
