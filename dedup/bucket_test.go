package dedup_test

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/ksplat/ksplat/dedup"
	"github.com/ksplat/ksplat/dedup/internal/splattest"
	"github.com/ksplat/ksplat/internal/testenv"
	"github.com/ksplat/ksplat/parser"
)

type splat = splattest.Splat

func parseLog(tb testing.TB, log string) (reports []*parser.Report) {
	tb.Helper()
	for report, err := range parser.Reports(strings.NewReader(log)) {
		if err != nil {
			tb.Fatal(err)
		}
		reports = append(reports, report)
	}
	return reports
}

// parse returns the first report of each text.
func parse(tb testing.TB, texts ...string) (reports []*parser.Report) {
	tb.Helper()
	for _, text := range texts {
		reports = append(reports, parseLog(tb, text)[0])
	}
	return reports
}

// partition gives each report a letter, the same for those of one bucket: "aab".
func partition(buckets []dedup.Bucket) string {
	var ids []string
	for _, bucket := range buckets {
		for _, member := range bucket.Members {
			ids = append(ids, make([]string, max(0, member+1-len(ids)))...)
			ids[member] = bucket.ID
		}
	}
	var seen []string
	var letters []byte
	for _, id := range ids {
		if !slices.Contains(seen, id) {
			seen = append(seen, id)
		}
		letters = append(letters, byte('a'+slices.Index(seen, id)))
	}
	return string(letters)
}

func ExampleGroup() {
	log := splat{Crash: "tty_poll", Alloc: "tty_open", Free: "tty_hangup"}.UseAfterFree() +
		splat{Crash: "tty_write", Alloc: "tty_open", Free: "tty_hangup"}.UseAfterFree()

	var reports []*parser.Report
	for report, err := range parser.Reports(strings.NewReader(log)) {
		if err != nil {
			panic(err)
		}
		reports = append(reports, report)
	}
	for _, bucket := range dedup.Group(reports, dedup.ByBug) {
		fmt.Println(len(bucket.Members), "reports,", bucket.Reason)
	}
	// Output: 2 reports, same object: allocated in tty_open, freed in tty_hangup
}

func TestModes(t *testing.T) {
	reports := parse(t,
		splat{Crash: "foo_len foo_send", Alloc: "foo_open", Free: "foo_close"}.UseAfterFree(),
		splat{Crash: "foo_len.isra.0 foo_send", Alloc: "foo_open", Free: "foo_close", Build: 1, Run: 9}.UseAfterFree(),
		splat{Crash: "foo_len foo_recv", Alloc: "foo_open", Free: "foo_close"}.UseAfterFree(),
		splat{Crash: "foo_poll", Alloc: "foo_open", Free: "foo_close"}.UseAfterFree(),
		splat{Crash: "foo_len foo_send", Alloc: "foo_probe", Free: "foo_remove"}.UseAfterFree(),
	)
	wants := map[dedup.Mode]string{dedup.ByBug: "aaaab", dedup.ByTitle: "aaaba", dedup.ByStack: "aabcd"}
	for mode, want := range wants {
		if got := partition(dedup.Group(reports, mode)); got != want {
			t.Errorf("by %v: got %s, want %s", mode, got, want)
		}
	}
}

// People keep ids in their bug trackers, so a release must not change them lightly.
func TestIDsAreFixed(t *testing.T) {
	for want, text := range map[string]string{
		"756551b65d2e": splat{Crash: "foo_poll", Alloc: "foo_open", Free: "foo_close"}.UseAfterFree(),
		"dc69bc90a809": splat{Crash: "foo_check foo_poll"}.Warning("drivers/foo/foo.c:84"),
	} {
		if got := dedup.Group(parse(t, text), dedup.ByBug)[0].ID; got != want {
			t.Errorf("id %s, want %s", got, want)
		}
	}
}

func TestVaguerAndLaterReportsKeepTheID(t *testing.T) {
	for _, texts := range [][]string{
		{
			splat{Crash: "foo_poll", Alloc: "foo_open", Free: "foo_close"}.UseAfterFree(),
			splat{Crash: "foo_abort", Free: "foo_close"}.Uninit(),
			splat{Crash: "foo_poll"}.Wild(),
		},
		{
			splat{Crash: "foo_check foo_poll", Release: "6.9.0"}.Warning("drivers/foo/foo.c:84"),
			splat{Crash: "foo_check foo_poll", Release: "6.10.0", Build: 1}.Warning("drivers/foo/foo.c:70"),
		},
	} {
		reports := parse(t, texts...)
		first, all := dedup.Group(reports[:1], dedup.ByBug), dedup.Group(reports, dedup.ByBug)
		if len(all) != 1 || all[0].ID != first[0].ID {
			t.Errorf("%+v grew into %+v", first, all)
		}
	}
}

func TestNearMissesAreRelated(t *testing.T) {
	buckets := dedup.Group(parse(t,
		splat{Crash: "foo_len", Alloc: "foo_open", Free: "foo_close"}.UseAfterFree(),
		splat{Crash: "foo_len", Alloc: "foo_probe", Free: "foo_remove"}.UseAfterFree(),
	), dedup.ByBug)
	want := []dedup.Relation{{ID: buckets[1].ID, Reason: "also crashes in foo_len"}}
	if diff := cmp.Diff(want, buckets[0].Related); diff != "" {
		t.Error(diff)
	}
}

// anyReport draws from so few names that the rules often apply, and compete.
func anyReport(t *rapid.T) string {
	stack := func(names ...string) string {
		calls := rapid.SliceOfNDistinct(rapid.SampledFrom(names), 1, 3, rapid.ID).Draw(t, "stack")
		return strings.Join(calls, " ") + " foo_run"
	}
	s := splat{
		Crash:   stack("foo_len", "foo_poll", "foo_len@foo.c:3", "foo_close", "foo_put"),
		Alloc:   stack("foo_alloc", "foo_open", "foo_probe"),
		Free:    stack("foo_release", "foo_close", "foo_remove"),
		Moved:   rapid.IntRange(0, 1).Draw(t, "moved"),
		Build:   rapid.IntRange(0, 2).Draw(t, "build"),
		Release: rapid.SampledFrom([]string{"6.9", "6.10", "6.11"}).Draw(t, "release"),
	}
	if rapid.Bool().Draw(t, "rcu") {
		s.Free, s.Queue = "foo_reclaim rcu_core", s.Free
	}
	warning := s.Warning(fmt.Sprint("drivers/foo/foo.c:", rapid.IntRange(1, 4).Draw(t, "line")))
	cut, _, _ := strings.Cut(s.UseAfterFree(), "Freed by")
	return rapid.SampledFrom([]string{
		s.UseAfterFree(), s.UseAfterFree(), s.Overflow(), s.Wild(), s.Null(8), s.Null(64), s.Uninit(), warning, cut,
		s.Refcount(), s.Bug("mm/slub.c:550"), s.Leak("&foo->tx_lock", "foo_open"), s.Hung(), s.Local("name"),
	}).Draw(t, "report")
}

// anySignatures draws first reports and consequences, with and without what debug information adds.
func anySignatures(r *rapid.T, tb testing.TB) []dedup.Signature {
	members := rapid.SampledFrom([]string{"", "", "struct foo.refcnt", "struct foo.next", "struct bar.next"})
	var signatures []dedup.Signature
	for _, report := range parse(tb, rapid.SliceOfN(rapid.Custom(anyReport), 2, 12).Draw(r, "reports")...) {
		member := members.Draw(r, "member")
		object, _, _ := strings.Cut(member, ".")
		report.Subject.Type, report.Subject.Member, report.Subject.Holder = object, member, members.Draw(r, "holder")
		signature := dedup.Sign(report, dedup.ByBug)
		if len(signatures) > 0 && rapid.IntRange(0, 2).Draw(r, "follows") == 0 {
			signature = signature.After(rapid.SampledFrom(signatures).Draw(r, "first"))
		}
		signatures = append(signatures, signature)
	}
	return signatures
}

// outcomes returns what becomes of each signature.
func outcomes(signatures []dedup.Signature, found map[dedup.Signature]string) map[dedup.Signature]string {
	for _, b := range dedup.Cluster(signatures) {
		for _, member := range b.Members {
			found[signatures[member]] = fmt.Sprint(b.ID, " ", b.Title, ": ", b.Reason)
		}
	}
	return found
}

func TestOrderOfIncidentsDoesNotMatter(t *testing.T) {
	testenv.Property(t, func(r *rapid.T) {
		signatures := anySignatures(r, t)
		shuffled := rapid.Permutation(slices.Concat(signatures, signatures[:2])).Draw(r, "order")
		want, got := outcomes(signatures, map[dedup.Signature]string{}), outcomes(shuffled, map[dedup.Signature]string{})
		if !maps.Equal(want, got) {
			r.Fatalf("%v became %v", want, got)
		}
	})
}

func connected(a, b dedup.Signature) bool {
	return slices.ContainsFunc(a.Keys(), func(key string) bool {
		bothPassive := slices.Contains(a.PassiveKeys(), key) && slices.Contains(b.PassiveKeys(), key)
		return slices.Contains(b.Keys(), key) && !bothPassive
	})
}

func TestKeysConnectAllThatMatters(t *testing.T) {
	testenv.Property(t, func(r *rapid.T) {
		signatures := anySignatures(r, t)
		want, got := outcomes(signatures, map[dedup.Signature]string{}), map[dedup.Signature]string{}
		for rest := slices.Clone(signatures); len(rest) > 0; {
			component := []dedup.Signature{rest[0]}
			for i := 0; i < len(component); i++ {
				rest = slices.DeleteFunc(rest, func(other dedup.Signature) bool {
					joins := connected(component[i], other)
					if joins {
						component = append(component, other)
					}
					return joins
				})
			}
			outcomes(component, got)
		}
		for signature := range want {
			if got[signature] != want[signature] {
				r.Fatalf("%v: in its component it is %s, but among all %s", signature.Keys(), got[signature], want[signature])
			}
		}
	})
}

func TestOrderAndRepeatsDoNotMatter(t *testing.T) {
	describe := func(texts []string) map[string]string {
		found := map[string]string{}
		for _, b := range dedup.Group(parse(t, texts...), dedup.ByBug) {
			for _, member := range b.Members {
				found[texts[member]] = fmt.Sprint(b.ID, b.Title, b.Reason, b.Related)
			}
		}
		return found
	}
	testenv.Property(t, func(r *rapid.T) {
		texts := rapid.SliceOfN(rapid.Custom(anyReport), 2, 16).Draw(r, "reports")
		shuffled := rapid.Permutation(slices.Concat(texts, texts[:2])).Draw(r, "order")
		if diff := cmp.Diff(describe(texts), describe(shuffled)); diff != "" {
			r.Fatal(diff)
		}
	})
}

func FuzzGroup(f *testing.F) {
	for n := range 5 {
		f.Add(splattest.Varied(n, 5) + splattest.Varied(n+5, 5))
	}
	f.Fuzz(func(t *testing.T, log string) {
		var reports []*parser.Report
		for report, err := range parser.Reports(strings.NewReader(log)) {
			if err == nil {
				reports = append(reports, report)
			}
		}
		for _, mode := range []dedup.Mode{dedup.ByBug, dedup.ByTitle, dedup.ByStack} {
			members := 0
			for _, bucket := range dedup.Group(reports, mode) {
				members += len(bucket.Members)
			}
			if members != len(reports) {
				t.Errorf("by %v: %d members for %d reports", mode, members, len(reports))
			}
		}
	})
}

func BenchmarkCluster(b *testing.B) {
	for _, size := range []int{10_000, 100_000} {
		signatures := make([]dedup.Signature, size)
		for n := range signatures {
			signatures[n] = dedup.Sign(parse(b, splattest.Varied(n, size/10))[0], dedup.ByBug)
		}
		b.Run(fmt.Sprint(size), func(b *testing.B) {
			for b.Loop() {
				dedup.Cluster(signatures)
			}
		})
	}
}
