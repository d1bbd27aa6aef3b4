package gate

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ksplat/ksplat/internal/must"
	"github.com/ksplat/ksplat/parser/input"
)

const banner = "[    0.000000] Linux version 6.12.0 (root@builder) (gcc 12.2.0) #1 SMP\n"

// warning is a boot in which a WARN in acme_probe fires. Each build of the one release has
// other code in that function.
func warning(line, build int) string {
	return banner + fmt.Sprintf(`[    1.000000] ------------[ cut here ]------------
[    1.000001] WARNING: CPU: 0 PID: %[1]d at drivers/acme.c:%[1]d acme_probe+0x%[2]x/0x%[3]d00
[    1.000002] CPU: 0 UID: 0 PID: %[1]d Comm: modprobe Not tainted 6.12.0 #%[3]d
[    1.000003] RIP: 0010:acme_probe+0x%[2]x/0x%[3]d00
[    1.000004] Call Trace:
[    1.000005]  <TASK>
[    1.000006]  acme_attach+0x20/0x80
[    1.000007]  acme_init+0x10/0x40
[    1.000008]  </TASK>
[    1.000009] ---[ end trace 0000000000000000 ]---
`, line, line*2, build)
}

// useAfterFree is a boot in which an object that the given function freed is read.
func useAfterFree(freer string) string {
	return banner + `[    2.000000] ==================================================================
[    2.000001] BUG: KASAN: slab-use-after-free in acme_len+0x10/0x40
[    2.000002] Read of size 4 at addr ffff888001000208 by task acme/9
[    2.000003] CPU: 0 UID: 0 PID: 9 Comm: acme Not tainted 6.12.0 #1
[    2.000004] Call Trace:
[    2.000005]  kasan_report+0xc6/0x100
[    2.000006]  acme_len+0x10/0x40
[    2.000007]  acme_send+0x10/0x40
[    2.000008]  acme_write+0x10/0x40
[    2.000009] 
[    2.000010] Allocated by task 9:
[    2.000011]  __kmalloc_cache_noprof+0x10/0x40
[    2.000012]  acme_open+0x10/0x40
[    2.000013] 
[    2.000014] Freed by task 9:
[    2.000015]  kfree+0x10/0x40
[    2.000016]  ` + freer + `+0x10/0x40
[    2.000017] 
[    2.000018] The buggy address belongs to the object at ffff888001000200
[    2.000019]  which belongs to the cache kmalloc-192 of size 192
[    2.000020] ==================================================================
`
}

func streams(logs ...string) (files []input.File) {
	for i, log := range logs {
		files = append(files, input.Stream(fmt.Sprintf("%d.log", i+1), strings.NewReader(log)))
	}
	return files
}

func check(t *testing.T, options Options, logs ...string) *Result {
	t.Helper()
	result, err := Check(t.Context(), streams(logs...), options)
	must.OK(t, err)
	return result
}

func knowing(t *testing.T, text string) Options {
	t.Helper()
	known, err := ParseKnown(filepath.Join(t.TempDir(), "known.toml"), []byte(text))
	must.OK(t, err)
	return Options{Known: known}
}

// updated returns a known-bugs file after it has taken in the logs' bugs.
func updated(t *testing.T, text string, logs ...string) string {
	t.Helper()
	options := knowing(t, text)
	must.Write(t, options.Known.name, []byte(text))
	after, err := check(t, options, logs...).UpdateKnown()
	must.OK(t, err)
	if after.Status() != Passed {
		t.Errorf("after the update: %s", after.summary())
	}
	return string(must.Read(t, options.Known.name))
}

// wantVerdicts takes the verdicts in the order of the logs.
func wantVerdicts(t *testing.T, result *Result, want ...Verdict) {
	t.Helper()
	byFile := map[string]Verdict{}
	for _, bug := range result.Bugs {
		for _, place := range bug.Places {
			byFile[place.File] = bug.Verdict
		}
	}
	var got []Verdict
	for _, log := range result.Logs {
		got = append(got, byFile[log.Name])
	}
	if !slices.Equal(got, want) || (result.Status() == Failed) != slices.ContainsFunc(want, Verdict.Fails) {
		t.Errorf("verdicts %q, want %q; %s", got, want, result.summary())
	}
}

func TestEntryConditions(t *testing.T) {
	for entry, want := range map[string]Verdict{
		"title = 'WARNING in acme_probe'":                   VerdictKnown,
		"title = 'WARNING in acme_*'":                       VerdictKnown,
		"title = 'WARNING in acme'":                         VerdictNew,
		"frame = 'acme_attach'":                             VerdictKnown,
		"frame = 'acme_attach.isra.0'":                      VerdictKnown,
		"frame = 'attach'":                                  VerdictNew,
		"frame = 'acme_*'\ntitle = 'KASAN: *'":              VerdictNew,
		"bucket = '0123456789ab'":                           VerdictNew,
		"frame = 'acme_init'\nkernels = ['6.1.*', '6.12*']": VerdictKnown,
		"frame = 'acme_init'\nkernels = ['6.1.*']":          VerdictNew,
		"frame = 'acme_init'\nhosts = ['rpi*']":             VerdictKnown,
		"frame = 'acme_init'\nhosts = ['qemu']":             VerdictNew,
		"frame = 'acme_init'\nexpires = 2030-01-31":         VerdictKnown,
		"frame = 'acme_init'\nexpires = 2030-01-30":         VerdictExpired,
		"frame = 'acme_init'\nexpires = '2030-01-30'":       VerdictExpired,
	} {
		t.Run(entry, func(t *testing.T) {
			options := knowing(t, "[[bug]]\n"+entry)
			options.Host, options.Now = "rpi4", time.Date(2030, 1, 31, 23, 59, 0, 0, time.UTC)
			wantVerdicts(t, check(t, options, warning(40, 1)), want)
		})
	}
}

func TestHostsOfOneLogAreJudgedApart(t *testing.T) {
	var log strings.Builder
	for _, host := range []string{"alpha", "beta"} {
		for line := range strings.Lines(warning(40, 1)) {
			log.WriteString("May  1 10:00:00 " + host + " kernel: " + line)
		}
	}
	bugs := check(t, knowing(t, "[[bug]]\nframe = 'acme_probe'\nhosts = ['alpha']"), log.String()).Bugs
	if len(bugs) != 2 || bugs[0].Verdict != VerdictNew || bugs[0].Places[0].Host != "beta" {
		t.Errorf("got %+v, want the bug new on beta alone", bugs)
	}
}

// A file that was written from some logs must judge as those logs do when they are the baseline.
func TestKnownBugIsFoundAgain(t *testing.T) {
	const known, fresh = VerdictKnown, VerdictNew
	moved := func(from, to int) string {
		return strings.Replace(warning(from, 1), fmt.Sprint("acme.c:", from), fmt.Sprint("acme.c:", to), 1)
	}
	for name, test := range map[string]struct {
		before, now []string
		want        []Verdict
	}{
		"the same": {[]string{warning(40, 1)}, []string{warning(40, 1)}, []Verdict{known}},
		"its line has moved": {
			[]string{warning(40, 1)}, []string{warning(47, 2)}, []Verdict{known},
		},
		"its line has moved, and it has another caller": {
			[]string{warning(40, 1)}, []string{strings.ReplaceAll(moved(40, 47), "attach", "resume")}, []Verdict{known},
		},
		"another line, other code and another caller": {
			[]string{warning(40, 1)}, []string{strings.ReplaceAll(warning(47, 2), "attach", "resume")}, []Verdict{fresh},
		},
		"another WARN of that function, in one of two builds": {
			[]string{warning(40, 1), warning(40, 2)}, []string{warning(47, 2)}, []Verdict{fresh},
		},
		"two have moved with their code unchanged, one to the line of the other": {
			[]string{warning(40, 1), warning(50, 1)},
			[]string{moved(40, 50), moved(50, 60), moved(30, 41)},
			[]Verdict{known, known, fresh},
		},
		"another WARN of that function": {
			[]string{warning(40, 1)}, []string{warning(47, 1)}, []Verdict{fresh},
		},
		"its line has moved, and there is another": {
			[]string{warning(40, 1)}, []string{warning(70, 2), warning(42, 2)}, []Verdict{fresh, known},
		},
		"one has moved to the line of the other": {
			[]string{warning(40, 1), warning(50, 1)}, []string{warning(50, 2), warning(60, 2)}, []Verdict{known, known},
		},
		"another bug with the same title": {
			[]string{useAfterFree("acme_hangup")},
			[]string{useAfterFree("acme_reset"), useAfterFree("acme_hangup")},
			[]Verdict{fresh, known},
		},
		"another crash of the same object": {
			[]string{useAfterFree("acme_hangup")},
			[]string{strings.ReplaceAll(useAfterFree("acme_hangup"), "acme_len", "acme_poll")},
			[]Verdict{known},
		},
	} {
		t.Run(name, func(t *testing.T) {
			wantVerdicts(t, check(t, knowing(t, updated(t, "", test.before...)), test.now...), test.want...)
			wantVerdicts(t, check(t, Options{Baseline: streams(test.before...)}, test.now...), test.want...)
		})
	}
}

func TestKnownHangHidesNoOther(t *testing.T) {
	hang := func(functions string) string {
		log := banner + "INFO: task acme:9 blocked for more than 120 seconds.\n" +
			"task:acme            state:D stack:0     pid:9     ppid:1      flags:0x00000002\nCall Trace:\n <TASK>\n"
		for function := range strings.FieldsSeq("__schedule schedule schedule_timeout wait_for_completion " + functions) {
			log += " " + function + "+0x10/0x40\n"
		}
		return log + " process_one_work+0x10/0x40\n worker_thread+0x10/0x40\n </TASK>\n"
	}
	for known, other := range map[string]string{
		"acme_flush acme_work":                         "zeta_reset zeta_work",
		"__synchronize_srcu acme_flush acme_work":      "__wait_rcu_gp synchronize_rcu zeta_reset zeta_work",
		"__wait_rcu_gp synchronize_rcu acme_rm acme_w": "__synchronize_srcu zeta_reset zeta_work",
	} {
		// With another id, as after a change of rules, only the example can find the bug.
		file := regexp.MustCompile(`"[0-9a-f]{12}"`).ReplaceAllString(updated(t, "", hang(known)), `"0123456789ab"`)
		wantVerdicts(t, check(t, knowing(t, file), hang(known)), VerdictKnown)
		wantVerdicts(t, check(t, knowing(t, file), hang(other)), VerdictNew)
		wantVerdicts(t, check(t, Options{Baseline: streams(hang(known))}, hang(other)), VerdictNew)
	}
}

func TestKnownLeakOfALockHidesNoOther(t *testing.T) {
	leak := func(taker string) string {
		return banner + `BUG: scheduling while atomic: acme/9/0x00000002
1 lock held by acme/9:
 #0: ffffffff82126000 (rcu_read_lock){....}-{1:2}, at: ` + taker + `+0x10/0x40
CPU: 0 UID: 0 PID: 9 Comm: acme Not tainted 6.12.0 #1
Call Trace:
 <TASK>
 dump_stack_lvl+0x10/0x40
 __schedule_bug+0x10/0x40
 __schedule+0x10/0x40
 schedule+0x10/0x40
 syscall_exit_to_user_mode+0x10/0x40
 do_syscall_64+0x10/0x40
 </TASK>
`
	}
	file := regexp.MustCompile(`"[0-9a-f]{12}"`).ReplaceAllString(updated(t, "", leak("acme_find")), `"0123456789ab"`)
	wantVerdicts(t, check(t, knowing(t, file), leak("acme_find")), VerdictKnown)
	wantVerdicts(t, check(t, knowing(t, file), leak("zeta_find")), VerdictNew)
}

func TestFileSurvivesOtherRules(t *testing.T) {
	logs := []string{warning(40, 1), useAfterFree("acme_hangup")}
	written := updated(t, "", logs...)
	otherIDs := regexp.MustCompile(`bucket = "....`).ReplaceAllString(written, `bucket = "0000`)
	// Those rules also took memcpy for a function that can be blamed.
	otherBlame := strings.NewReplacer("in acme_len", "in memcpy", "acme_len acme_send", "memcpy acme_len")
	withHelper := strings.Replace(logs[1], "  acme_len", "  memcpy+0x1/0x20\n[    2.000006]  acme_len", 1)

	result := check(t, knowing(t, otherBlame.Replace(otherIDs)), logs[0], withHelper, useAfterFree("acme_reset"))
	wantVerdicts(t, result, VerdictKnown, VerdictKnown, VerdictNew)
	if got := updated(t, otherIDs, logs...); got != written {
		t.Errorf("an update does not renew the ids:\n%s", got)
	}
}

func TestUpdateKeepsWhatPeopleWrote(t *testing.T) {
	const theirs = "\ufeff# Ask the net team.\r\n[[bug]]  # flaky\r\n  title='WARNING in other'\r\n# the end"
	once := updated(t, theirs, warning(40, 1))
	added, kept := strings.CutPrefix(once, theirs)
	if !kept || strings.Count(added, "[[bug]]") != 1 || strings.Count(added, "\n") != strings.Count(added, "\r\n") {
		t.Errorf("the file became %q", once)
	}
	annotated := once + "note = 'mine'\r\n"
	if twice := updated(t, annotated, warning(40, 1)); twice != annotated {
		t.Errorf("a second update made it %q", twice)
	}
}

func TestUpdateRenewsNoEntry(t *testing.T) {
	options := knowing(t, "[[bug]]\nframe = 'acme_probe'\nexpires = 2001-01-01\n")
	after, err := check(t, options, warning(40, 1)).UpdateKnown()
	must.OK(t, err)
	wantVerdicts(t, after, VerdictExpired)
	if _, err := check(t, options, useAfterFree("acme_reset"), "").UpdateKnown(); err == nil {
		t.Error("the file was updated although a log was empty")
	}
	if _, err := os.Stat(options.Known.name); err == nil {
		t.Error("the file was written")
	}
}

func TestStaleEntries(t *testing.T) {
	result := check(t, knowing(t, `[[bug]]
frame = 'acme_probe'
[[bug]]
title = 'WARNING in gone'
[[bug]]
title = 'WARNING in elsewhere'
kernels = ['5.10*']
[[bug]]
title = 'WARNING in old'
expires = 2001-01-01
`), warning(40, 1))
	var got []string
	for _, stale := range result.Stale {
		got = append(got, fmt.Sprint(stale.Line, " ", stale.Why))
	}
	if want := []string{"3 matches nothing in these logs", "8 expired on 2001-01-01"}; !slices.Equal(got, want) {
		t.Errorf("stale: %q, want %q", got, want)
	}
	wantVerdicts(t, result, VerdictKnown)
}

func TestMarkersReachTheFindingThroughPrefixes(t *testing.T) {
	for marker, want := range map[string]string{
		"[    0.500000] [IGT] kms_flip: starting subtest plain-flip":    "igt@kms_flip@plain-flip",
		"[    0.500000] LTP: starting mmap05":                           "LTP mmap05",
		"[    0.500000] run fstests generic/001 at 2024-05-01 10:00:00": "xfstests generic/001",
		"[    0.500000]     # Subtest: list":                            "list.add",
		"# selftests: net: tls":                                         "kselftest net:tls",
		"# selftests: net: tls\n" + banner:                              "",
	} {
		log := strings.Replace(warning(40, 1), banner, banner+marker+"\n", 1) + "[    1.500000]     ok 1 add\n"
		if got := check(t, Options{}, log).Bugs[0].Places[0].Test; got != want {
			t.Errorf("after %q the test is %q, want %q", marker, got, want)
		}
	}
}

func TestStormIsKeptOnce(t *testing.T) {
	result := check(t, Options{}, strings.Repeat(warning(40, 1), 50))
	if len(result.run.sightings) != 1 || len(result.Bugs[0].Places) != 50 {
		t.Errorf("%d sightings, and %s", len(result.run.sightings), result.summary())
	}
}

func TestCancelledCheckHasNoResult(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Check(ctx, streams(banner), Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
