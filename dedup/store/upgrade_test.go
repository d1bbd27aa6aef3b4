package store

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/ksplat/ksplat/dedup"
	"github.com/ksplat/ksplat/dedup/internal/splattest"
	"github.com/ksplat/ksplat/internal/must"
	"github.com/ksplat/ksplat/parser/input"
)

// span is how another parser may have read a report: the lines of its header, its start and its end.
type span struct{ header, from, to int }

// storeAsOtherParser stores the given spans of a log, and marks their buckets as fixed.
func storeAsOtherParser(t *testing.T, s *Store, log string, spans ...span) {
	lines := anchorReader{keepsText: true}
	lines.reset(strings.NewReader(log))
	defer lines.Close()
	var texts []string
	for line, err := lines.Next(); err == nil; line, err = lines.Next() {
		texts = append(texts, string(line.Text)+"\n")
	}
	var arrivals []*arrival
	from, signer := &reading{claimed: map[int64]bool{}}, newLogSigner(dedup.Rules{}, dedup.ByBug)
	for _, span := range spans {
		report := parsed(t, log)[0]
		report.File, report.Line, report.Text = "old.log", span.header, strings.Join(texts[span.from-1:span.to], "")
		a := &arrival{from: from, original: report.Text, signed: signer.sign(report)}
		place, _ := lines.locate(span.header)
		a.setText(report, place)
		a.describe(report, a.signed)
		a.parser = 1
		arrivals = append(arrivals, a)
	}
	must.OK(t, s.write(t.Context(), func(tx *tx) error {
		w, err := s.newReportWriter(tx)
		must.OK(t, err)
		must.OK(t, w.put(arrivals, dedup.Rules{}))
		tx.exec(`UPDATE ksplat_store SET sole_parser = 1`)
		return s.rebuild(tx, nil)
	}))
	for _, b := range selected(t, s, Query{}) {
		setState(t, s, b.ID, StateFixed)
	}
}

func TestKnownLogIsKnownToAnyParser(t *testing.T) {
	const before = "foo: link is up\nfoo: resetting\n"
	first, second := byKASAN.UseAfterFree(), crash{Crash: "bar_check bar_send", Run: 7}.Warning("bar.c:9")
	plain := before + first + second + "foo: link is down\n"
	// The first report's rulers are on lines 3 and end.
	end, last := strings.Count(before+first, "\n"), strings.Count(plain, "\n")
	other := span{end + 2, end + 1, last - 1}
	for name, c := range map[string]struct {
		spans []span
		added int
	}{
		"a later header":       {[]span{{8, 8, end}, other}, 0},
		"an earlier header":    {[]span{{2, 2, end}, other}, 0},
		"an earlier end":       {[]span{{4, 3, 20}, other}, 0},
		"more on either side":  {[]span{{4, 1, end + 1}, {end + 2, end + 2, last}}, 0},
		"one report in two":    {[]span{{4, 3, 20}, {21, 21, end}, other}, 0},
		"two reports in one":   {[]span{{4, 3, last - 1}}, 1},
		"a report that missed": {[]span{other}, 1},
	} {
		for form, log := range map[string]string{"plain": plain, "stamped": splattest.Stamped(plain, 5)} {
			t.Run(name+"/"+form, func(t *testing.T) {
				s := inMemory(t)
				defer s.Close()
				storeAsOtherParser(t, s, log, c.spans...)
				got := feed(t, s, log)
				expect(t, "added and reopened", []int{got.Added, len(got.Reopened)}, []int{c.added, 0})
				expect(t, "again", feed(t, s, log), Outcome{Known: 2})
			})
		}
	}
}

func TestNewLogIsNewAfterAnUpgrade(t *testing.T) {
	again := byKASAN
	again.Run = 1
	old := byKASAN.UseAfterFree()
	whole := span{2, 1, strings.Count(old, "\n")}
	onBoth(t, func(t *testing.T, newDSN func() string) {
		for name, logs := range map[string][2]string{
			"another task at the same place": {old, again.UseAfterFree()},
			"the same text in another boot":  {splattest.Stamped(old, 5), splattest.Stamped(old, 6)},
			"the same text once more":        {old, old + old},
		} {
			s := mustOpen(t, newDSN())
			storeAsOtherParser(t, s, logs[0], whole)
			expect(t, name, feed(t, s, logs[1]).Added, 1)
		}
	})
}

func TestUntouchedFileIsKnownHoweverItWasRead(t *testing.T) {
	log := splattest.Stamped(byKASAN.UseAfterFree(), 5)
	// The other parser took what stands between the lines for a part of them.
	misread := strings.ReplaceAll(splattest.Stamped(byKASAN.UseAfterFree(), 6), "\n", "\n key=value\n")
	for later, added := range []int{0, 1} {
		s := inMemory(t)
		defer s.Close()
		storeAsOtherParser(t, s, misread, span{2, 1, 60})
		must.OK(t, s.write(t.Context(), func(tx *tx) error {
			tx.exec(`UPDATE ksplat_reports SET seen = 1000, title = $1`, parsed(t, log)[0].Title)
			return nil
		}))
		file := Log{Name: "old.log", Text: strings.NewReader(log), Time: time.Unix(int64(1000+later), 0)}
		expect(t, "added", feedLog(t, s, file).Added, added)
	}
}

func TestPiecesAreKnownOnceJoined(t *testing.T) {
	piece := splattest.Stamped(byKASAN.UseAfterFree(), 5)
	withStore(t, func(t *testing.T, s *Store) {
		storeAsOtherParser(t, s, piece, span{2, 1, 30})
		joined := textLog(splattest.Stamped("foo: link is up\n", 4) + piece)
		joined.Joined = true
		expect(t, "outcome", feedLog(t, s, joined), Outcome{Known: 1})
	})
	lines := strings.SplitAfter(piece, "\n")
	parts := "Oops#1 Part1\n" + strings.Join(lines[30:], "") + "Oops#1 Part2\n" + strings.Join(lines[:30], "")
	s := inMemory(t)
	defer s.Close()
	storeAsOtherParser(t, s, piece, span{2, 1, 30})
	expect(t, "parts in one file", feed(t, s, parts), Outcome{Known: 1})
}

func TestDateWithoutAYearStaysKnown(t *testing.T) {
	const prefix = "Mar  1 10:00:00 host kernel: "
	log := prefix + strings.ReplaceAll(strings.TrimSpace(byKASAN.UseAfterFree()), "\n", "\n"+prefix) + "\n"
	s := inMemory(t)
	defer s.Close()
	file := filepath.Join(t.TempDir(), "messages")
	must.OK(t, os.WriteFile(file, []byte(log), 0o644))
	// The year is guessed from the file's time, which a copy changes.
	for copies, wanted := range []int{1, 0} {
		must.OK(t, os.Chtimes(file, time.Time{}, time.Date(2023+copies, 6, 1, 0, 0, 0, 0, time.UTC)))
		for log, err := range input.Find(file)[0].Logs() {
			must.OK(t, err)
			expect(t, "added", feedLog(t, s, Log{Name: log.Name, Text: log.Text, Time: log.Time}).Added, wanted)
		}
	}
	expect(t, "year", selected(t, s, Query{})[0].LastSeen.Format(time.DateOnly), "2023-03-01")
}

func TestNoticeInsideAStoredBugDoesNotTakeItsPlace(t *testing.T) {
	log := "sysfs: cannot create duplicate filename '/devices/port0'\nCall Trace:\n sysfs_warn_dup+0x5a/0x70\n" +
		" acme_probe+0x41/0x90\n" + byKASAN.UseAfterFree()
	s := inMemory(t)
	defer s.Close()
	storeAsOtherParser(t, s, log, span{6, 1, strings.Count(log, "\n")})
	execSQL(t, s, `UPDATE ksplat_reports SET title = 'as it was called then'`)
	must.OK(t, s.Rebuild(t.Context(), nil))
	bug := selected(t, s, Query{})[0]
	expect(t, "title", bug.Title, parsed(t, log)[1].Title)
	setState(t, s, bug.ID, StateFixed)
	got := feed(t, s, log)
	expect(t, "added, known, reopened", []int{got.Added, got.Known, len(got.Reopened)}, []int{1, 1, 0})
	expect(t, "the bug's report", reportsIn(t, s, bug.ID)[0].ID, 1)
}
