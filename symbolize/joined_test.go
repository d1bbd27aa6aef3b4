package symbolize_test

import (
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/ksplat/ksplat/symbolize"
)

const (
	toyTask = "CPU: 0 PID: 1 Comm: a Not tainted 6.12.0-toy #1\n"
	// line_write has one size in the toy kernel, and another in its sibling.
	toyFrame     = " line_write+0x2a/0x46« drivers/tty/line.c:22»\n"
	siblingFrame = " line_write+0x2a/0x51« drivers/tty/line.c:117»\n"
)

func checkShape(t *testing.T, s *recorder, shape string) {
	t.Helper()
	before, after := splitShape(shape)
	if diff := cmp.Diff(after, s.text(t, before)); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}

func TestJoinedLogsOfOneRelease(t *testing.T) {
	epilogue := toyTask + toyFrame + "---[ end trace 0 ]---\nRIP: 0010:line_write+0x0/0x46« drivers/tty/line.c:20»\n"
	for name, shape := range map[string]string{
		"an epilogue, then a header":    epilogue + "BUG: KASAN: x in" + siblingFrame + toyTask + siblingFrame,
		"an epilogue, then a task line": epilogue + toyTask + siblingFrame,
		"no known header": toyTask + toyFrame + "Kernel panic - not syncing: x\n" + toyTask +
			siblingFrame,
	} {
		t.Run(name, func(t *testing.T) {
			s := open(t, fixture("x86"), fixture("x86-sibling"))
			checkShape(t, s, shape)
			s.wantNoProblems(t)
		})
	}
}

func TestReleaseOfAnEarlierLogIsDropped(t *testing.T) {
	s := open(t, fixture("forms", "symbols.dbg"), fixture("x86-sibling"))
	checkShape(t, s, "CPU: 0 PID: 1 Comm: a Not tainted 6.1.0 #1\n"+toyFrame+"INFO: task a:1 blocked\n"+siblingFrame)
	s.wantNoProblems(t)
}

func TestReleaseWithoutATaskLine(t *testing.T) {
	for _, header := range []string{
		"INFO: task a:1 blocked for more than 120 seconds.\n      Tainted: G    W     6.13.0 #1\n",
		"======\nWARNING: possible circular locking dependency detected\n6.13.0 #1 Not tainted\n------\n",
	} {
		s := open(t, fixture("x86"))
		checkShape(t, s, header+" start_kernel+0xf/0x25\n")
		s.wantOneProblem(t, symbolize.WrongBuild, "the log's is 6.13.0")
	}
}

func TestShortReportAfterThatOfAnUnrelatedKernel(t *testing.T) {
	s := open(t, fixture("x86"))
	checkShape(t, s, toyTask+" line_write+0x2a/0x90\n start_kernel+0xf/0x90\n"+toyTask+toyFrame)
	s.wantOneProblem(t, symbolize.WrongBuild, "line_write has size 0x46")
}

func TestOffsetPastedOnTop(t *testing.T) {
	s := open(t, fixture("x86"))
	checkShape(t, s, "Kernel Offset: 0x2a00000 from 0xffffffff81000000\n"+
		" [<ffffffff83a000fc>]« line_check+0xb/0x1a drivers/tty/line.c:37»\n")
	s.wantNoProblems(t)
}

func TestOffsetFromASymbolizedReport(t *testing.T) {
	s := open(t, fixture("x86"))
	checkShape(t, s, " [<ffffffff83a00065>] start_kernel+0xf/0x25 init/main.c:33\n---[ end trace 0 ]---\n"+
		" [<ffffffff83a00065>]« start_kernel+0xf/0x25 init/main.c:33»\n")
	s.wantNoProblems(t)
}
