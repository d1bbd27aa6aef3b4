package explain_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/ksplat/ksplat/internal/must"
	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/symbolize/explain"
)

// outline gives each account as "line", or "line<follows", and then the number of its consequences.
func outline(t *testing.T, reports func(func(*parser.Report, error) bool), pause time.Duration) []string {
	e, err := explain.New(explain.Options{})
	must.OK(t, err)
	var all []string
	for a, err := range e.Log(reports, pause) {
		switch {
		case err != nil:
			all = append(all, err.Error())
		case a.Follows != 0:
			all = append(all, fmt.Sprintf("%d<%d +%d", a.Line, a.Follows, len(a.Consequences)))
		default:
			all = append(all, fmt.Sprintf("%d +%d", a.Line, len(a.Consequences)))
		}
	}
	return all
}

func TestLiveLogIsToldAtEachPause(t *testing.T) {
	reports := func(yield func(*parser.Report, error) bool) {
		for i, follows := range []int{0, 0, 1, 1, 1, 0} {
			if i == 3 {
				time.Sleep(time.Minute)
			}
			yield(&parser.Report{Line: i + 1, Follows: follows}, nil)
		}
		yield(nil, errors.New("cut"))
	}
	for pause, want := range map[time.Duration][]string{
		0:           {"1 +3", "2 +0", "6 +0", "cut"},
		time.Second: {"1 +1", "2 +0", "4<1 +1", "6 +0", "cut"},
	} {
		synctest.Test(t, func(t *testing.T) {
			if diff := cmp.Diff(want, outline(t, reports, pause)); diff != "" {
				t.Errorf("with a pause of %v (-want +got):\n%s", pause, diff)
			}
		})
	}
}

func TestFloodIsOneIncident(t *testing.T) {
	const warning = `WARNING: CPU: 0 PID: 70 at net/core/port.c:88 port_enable+0x8/0x20
Call Trace:
 port_enable+0x8/0x20
 port_open+0x10/0x20
---[ end trace 0000000000000000 ]---
`
	got := outline(t, parser.Reports(strings.NewReader(strings.Repeat(warning, 5000))), 0)
	if diff := cmp.Diff([]string{"1 +4999"}, got); diff != "" {
		t.Error(diff)
	}
}
