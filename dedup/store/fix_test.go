package store

import (
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/ksplat/ksplat/internal/must"
	"github.com/ksplat/ksplat/internal/testenv"
	"github.com/ksplat/ksplat/parser"
)

var fixTime = time.Date(2025, 6, 1, 0, 0, 0, 0, time.UTC)

// checkFix wants each kernel to be "old", "new", or such that "time" decides.
func checkFix(t *testing.T, fix Fix, kernels map[string]string) {
	t.Helper()
	fix.Time = fixTime
	for kernel, wanted := range kernels {
		covers := func(days int) bool {
			return fix.Covers(&parser.Report{Kernel: parser.Kernel{Release: kernel}, Time: fixTime.AddDate(0, 0, days)})
		}
		got := map[[2]bool]string{{true, true}: "old", {false, false}: "new", {true, false}: "time"}
		expect(t, kernel, got[[2]bool{covers(-1), covers(1)}], wanted)
	}
}

func TestFixInReleases(t *testing.T) {
	checkFix(t, Fix{Releases: []string{"6.13-rc3", "6.6.60"}}, map[string]string{
		"5.15.170": "old", "6.6.9": "old", "6.6.60": "new", "6.6.100-rt": "new", "6.12.4": "old",
		"6.13.0-rc2+": "old", "6.13.0-rc3": "new", "6.13.0": "new", "6.14.0-rc1": "new", "": "time",
	})
	checkFix(t, Fix{Releases: []string{"6.1.0-59-amd64"}}, map[string]string{
		"6.1.0-9-amd64": "old", "6.1.0-59-amd64": "new", "6.1.0-100-amd64": "new",
	})
	checkFix(t, Fix{Releases: []string{"6.1.200"}}, map[string]string{
		"6.1.0-70-amd64": "time", "6.1.0-00012-g1a2b3c4d5e6f": "old", "6.1.0": "old", "6.1.9-1-lts": "old",
		"5.15.0-91-generic": "old", "6.8.0-45-generic": "new",
	})
	checkFix(t, Fix{}, map[string]string{"6.12.0": "time"})
}

func TestFixInACommit(t *testing.T) {
	program, tree := testenv.Tool(t, "git"), t.TempDir()
	run := func(args ...string) string {
		who := []string{"-C", tree, "-c", "user.name=test", "-c", "user.email=test@example.org"}
		output, err := exec.Command(program, append(who, args...)...).Output()
		must.OK(t, err)
		return strings.TrimSpace(string(output))
	}
	commit := func(subject string) string {
		run("commit", "--allow-empty", "-m", subject)
		return run("rev-parse", "--short=12", "HEAD")
	}
	run("init")
	commit("release")
	run("tag", "v6.12")
	before, fixing, after := commit("before"), commit("fix"), commit("after")

	fix, err := Fix{Commit: fixing, Tree: tree}.resolve(t.Context())
	must.OK(t, err)
	checkFix(t, fix, map[string]string{
		"6.12.0": "old", "6.12.0-00001-g" + before: "old", "6.12.0-00003-g" + after + "-dirty": "new",
		"6.12.0+": "time", "6.12.0-00009-g0123456789ab": "time",
	})

	run("tag", "v6.13-rc1")
	fix, err = Fix{Commit: fixing, Tree: tree}.resolve(t.Context())
	must.OK(t, err)
	expect(t, "the fix", fix.String(), "in commit "+fixing+", 6.13-rc1")
	fix.Tree = t.TempDir() // as on another machine
	checkFix(t, fix, map[string]string{"6.12.7": "old", "6.13.0": "new"})

	_, err = Fix{Commit: "--all", Tree: tree}.resolve(t.Context())
	wantError(t, err, "is no git tree with the commit --all")
}

func TestOnlyANewerReportReopens(t *testing.T) {
	on := func(release string) string {
		c := byKASAN
		c.Release = release
		return c.UseAfterFree()
	}
	withStore(t, func(t *testing.T, s *Store) {
		id := feed(t, s, on("6.10.0")).New[0]
		_, err := s.SetFixed(t.Context(), id, Fix{Releases: []string{"6.12"}})
		must.OK(t, err)
		expect(t, "older kernels", feed(t, s, on("6.9.0"), on("6.12.0-rc7")), Outcome{Added: 2})
		must.OK(t, s.Rebuild(t.Context(), nil))

		matches := look(t, s, func(v *Snapshot) ([]Match, error) {
			other := crash{Crash: "bar_read", Run: 9, Task: "other"}
			return v.Lookup(parsed(t, other.Null(0)+on("6.11.0")+on("6.12.1")))
		})
		expect(t, "known", []bool{matches[0].Known, matches[1].Known, matches[2].Known}, []bool{false, true, true})
		expect(t, "reopens", []bool{matches[1].Reopens, matches[2].Reopens}, []bool{false, true})

		expect(t, "a newer one", feed(t, s, on("6.11.0"), on("6.12.1")), Outcome{Added: 2, Reopened: []string{id}})
		b := find(t, s, id)
		by := look(t, s, func(v *Snapshot) (Entry, error) { return v.Entry(b.ReopenedBy) })
		expect(t, "kernels", []string{b.FirstKernel, b.LastKernel, by.Kernel}, []string{"6.9.0", "6.12.1", "6.12.1"})

		_, err = s.SetFixed(t.Context(), id, Fix{})
		must.OK(t, err)
		expect(t, "an old log fed late", feed(t, s, on("6.12.2")), Outcome{Added: 1})
		now := Log{Name: "-", Text: strings.NewReader(on("6.12.3"))}
		expect(t, "a log of now", feedLog(t, s, now), Outcome{Added: 1, Reopened: []string{id}})

		_, err = s.SetFixed(t.Context(), id, Fix{Releases: []string{"next"}})
		wantError(t, err, "is not a kernel's release")
	})
}
