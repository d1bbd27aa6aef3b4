package dedup_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/ksplat/ksplat/dedup"
	"github.com/ksplat/ksplat/parser"
)

// groupLogs gives each log a letter for its bucket. All reports of a log must be in that one.
func groupLogs(t *testing.T, logs ...string) string {
	t.Helper()
	var reports []*parser.Report
	for i, log := range logs {
		for _, report := range parseLog(t, log) {
			report.File = fmt.Sprint(i)
			reports = append(reports, report)
		}
	}
	// Group must find each first report wherever it stands.
	slices.Reverse(reports)
	bucketOf := map[string]string{}
	for _, bucket := range dedup.Group(reports, dedup.ByBug) {
		if first := reports[bucket.Members[0]]; first.Follows != 0 {
			t.Errorf("a consequence leads the bucket %q", bucket.Title)
		}
		for _, member := range bucket.Members {
			file := reports[member].File
			if other, ok := bucketOf[file]; ok && other != bucket.ID {
				t.Errorf("log %s is in several buckets", file)
			}
			bucketOf[file] = bucket.ID
		}
	}
	byLog := make([]dedup.Bucket, len(logs))
	for i := range logs {
		byLog[i] = dedup.Bucket{ID: bucketOf[fmt.Sprint(i)], Members: []int{i}}
	}
	return partition(byLog)
}

func TestConsequencesAreEvidence(t *testing.T) {
	const place = "drivers/foo/foo.c:84"
	check, stock := splat{Crash: "foo_check foo_poll"}, production("foo_check foo_poll")
	stock.Release = ""
	otherBuild := func(text string) string { return strings.ReplaceAll(text, " #1\n", " #2\n") }
	usedThenChecked := uaf("foo_poll", "foo_open", "foo_close") + check.Warning(place)
	sleeps := func(function string) string {
		return splat{Crash: function + " foo_send"}.Atomic("&foo->tx_lock", "foo_send") +
			splat{}.Leak("&foo->tx_lock", "foo_send")
	}
	for name, c := range map[string]struct {
		want string
		logs []string
	}{
		"another kernel notices later": {"aa", []string{usedThenChecked, otherBuild(stock.Warning(place))}},
		"one kernel starts both ways":  {"ab", []string{usedThenChecked, check.Warning(place)}},
		"two bugs lead to one report": {"abc", []string{
			usedThenChecked, uaf("foo_poll", "foo_probe", "foo_remove") + check.Warning(place), otherBuild(stock.Warning(place)),
		}},
		"the same reports in another order": {"aa", []string{
			check.Warning(place) + splat{Crash: "foo_poll"}.Refcount(),
			splat{Crash: "foo_poll"}.Refcount() + check.Warning(place),
		}},
		"a later report names the leak": {"aa", []string{sleeps("foo_a"), sleeps("foo_b")}},
	} {
		if got := groupLogs(t, c.logs...); got != c.want {
			t.Errorf("%s: got %s, want %s", name, got, c.want)
		}
	}
}

func TestTitlesKnowNoIncidents(t *testing.T) {
	reports := parseLog(t, uaf("foo_poll", "foo_open", "foo_close")+splat{Crash: "foo_poll"}.Refcount())
	for mode, want := range map[dedup.Mode]string{dedup.ByBug: "aa", dedup.ByTitle: "ab", dedup.ByStack: "ab"} {
		if got := partition(dedup.Group(reports, mode)); got != want {
			t.Errorf("by %v: got %s, want %s", mode, got, want)
		}
	}
}

func TestMembersAreEvidence(t *testing.T) {
	nulls := []string{splat{Crash: "foo_poll"}.Null(8), splat{Crash: "bar_send"}.Null(64)}
	counts := []string{splat{Crash: "foo_poll"}.Refcount(), splat{Crash: "foo_send"}.Refcount()}
	overflows := []string{
		splat{Crash: "bar_init", Alloc: "foo_open"}.Overflow(), splat{Crash: "baz_init", Alloc: "foo_open"}.Overflow(),
	}
	for _, c := range []struct {
		texts                []string
		member, holder, want string
	}{
		{nulls, "", "struct socket.ops", "aa"},
		{nulls, "", "struct dentry.d_inode", "ab"},
		{nulls, "", "table", "ab"},
		{counts, "struct foo_mark.refcnt", "", "aa"},
		{counts, "struct pid.count", "", "ab"},
		{overflows, "", "", "ab"},
		{overflows, "struct foo_mark.lock", "", "aa"},
	} {
		reports := parse(t, c.texts...)
		for _, report := range reports {
			report.Subject.Type, _, _ = strings.Cut(c.member, ".")
			report.Subject.Member, report.Subject.Holder = c.member, c.holder
		}
		buckets := dedup.Group(reports, dedup.ByBug)
		if got := partition(buckets); got != c.want {
			t.Errorf("%s%s: got %s, want %s", c.member, c.holder, got, c.want)
		}
		if len(buckets) == 1 && !strings.Contains(buckets[0].Reason, reports[0].Subject.Type+c.holder) {
			t.Errorf("the reason %q does not name %s%s", buckets[0].Reason, c.member, c.holder)
		}
	}
}

func TestHangBehindALeakedLock(t *testing.T) {
	for lock, want := range map[string]string{"tx_lock": "aa", "rtnl_mutex": "ab"} {
		reports := parse(t, splat{}.Leak(lock, "foo_send"), production("__mutex_lock foo_poll").Hung())
		reports[1].Locks = []parser.Lock{{Name: lock, State: parser.LockAcquiring, Inferred: true}}
		if got := partition(dedup.Group(reports, dedup.ByBug)); got != want {
			t.Errorf("%s: got %s, want %s", lock, got, want)
		}
	}
}

func TestANoticeSharesNoBucketWithABug(t *testing.T) {
	reports := []*parser.Report{{Title: "trouble"}, {Title: "trouble", Severity: parser.SeverityNotice}}
	if got := partition(dedup.Group(reports, dedup.ByBug)); got != "ab" {
		t.Errorf("got %s", got)
	}
}

func TestUsersRules(t *testing.T) {
	reports := parse(t,
		splat{Crash: "foo_assert_idle foo_send"}.Warning("drivers/foo/foo.c:84"),
		splat{Crash: "foo_assert_idle foo_poll"}.Warning("drivers/foo/foo.c:84"),
		splat{Crash: "bar_read"}.Null(8), splat{Crash: "baz_read"}.Null(8), splat{Crash: "qux_read"}.Null(8),
	)
	for want, rules := range map[string]dedup.Rules{
		"aabcd": {},
		"abcde": {Helpers: []string{"foo_assert_*"}},
		"aabbb": {SameTitles: [][]string{{reports[2].Title, reports[3].Title}, {reports[4].Title, reports[3].Title}}},
	} {
		if got := partition(rules.Group(reports, dedup.ByBug)); got != want {
			t.Errorf("%+v: got %s, want %s", rules, got, want)
		}
	}
}
