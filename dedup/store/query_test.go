package store

import (
	"fmt"
	"strings"
	"testing"
	"time"
)

func day(n int) time.Time { return time.Date(2025, 1, n, 0, 0, 0, 0, time.UTC) }

// feedFleet stores one bug on three kernels, two hosts and two boards, and an old warning.
func feedFleet(t *testing.T, s *Store) (id string) {
	for i, release := range []string{"6.9.0", "6.10.0", "6.10.0", "6.10.0-rc1"} {
		c := byKASAN
		c.Release, c.Run = release, i
		prefix := fmt.Sprintf("%s host%d kernel: ", day(40+i).Format(time.RFC3339), i%2)
		log := textLog(prefix + strings.ReplaceAll(strings.TrimSpace(c.UseAfterFree()), "\n", "\n"+prefix) + "\n")
		log.Labels = []string{fmt.Sprint("board=b", i/2), "tree=next"}
		if news := feedLog(t, s, log).New; i == 0 {
			id = news[0]
		}
	}
	warning := crash{Crash: "bar_check bar_push@drivers/bar/ring.c:4 bar_send bar_ioctl", Release: "6.10.0"}
	old := textLog(warning.Warning("bar.c:9"))
	old.Time = day(1)
	feedLog(t, s, old)
	return id
}

func TestFiltersCountWhatPasses(t *testing.T) {
	withStore(t, func(t *testing.T, s *Store) {
		feedFleet(t, s)
		for q, wanted := range map[Query]string{
			{}:                             "[4 1]",
			{Kernel: "6.10.0"}:             "[2 1]",
			{Host: "host1"}:                "[2]",
			{Kind: "WARNING"}:              "[1]",
			{Label: "board=b1"}:            "[2]",
			{Label: "board=b"}:             "[]",
			{Label: "tree=next,board=B1"}:  "[]",
			{Label: "tree=next,board=b1"}:  "[2]",
			{Since: day(41)}:               "[3]",
			{Until: day(41)}:               "[1 1]",
			{Quiet: true}:                  "[1]",
			{Search: "bar/RING.c"}:         "[1]",
			{Search: "foo_ioctl rc1"}:      "[4]",
			{Search: "kasan_report"}:       "[]",
			{Search: "6.10", Offset: 1}:    "[1]",
			{Order: OrderTitle, Offset: 1}: "[1]",

			{Kernel: "6.10.0", Host: "host0", Since: day(41), Until: day(43)}: "[1]",
		} {
			var counts []int
			reports := 0
			for _, b := range selected(t, s, q) {
				counts, reports = append(counts, b.Count), reports+b.Count
				listed := look(t, s, func(v *Snapshot) ([]Occurrence, error) { return v.Occurrences(b) })
				expect(t, "listed", len(listed), b.Count)
			}
			expect(t, fmt.Sprintf("%+v", q), fmt.Sprint(counts), wanted)
			if q.Offset == 0 {
				totals := look(t, s, func(v *Snapshot) (Totals, error) { return v.Totals(q) })
				expect(t, "totals", totals, Totals{len(counts), reports, reports})
			}
		}
	})
}

func TestPagesOfABucket(t *testing.T) {
	withStore(t, func(t *testing.T, s *Store) {
		b := find(t, s, feedFleet(t, s))
		expect(t, "kernels", look(t, s, (*Snapshot).Kernels), []string{"6.9.0", "6.10.0-rc1", "6.10.0"})
		expect(t, "labels", look(t, s, func(v *Snapshot) ([]Share, error) { return v.Shares(b, FacetLabel) }),
			[]Share{{FacetLabel, "tree=next", 4, 4}, {FacetLabel, "board=b0", 2, 2}, {FacetLabel, "board=b1", 2, 2}})
		page := look(t, s, func(v *Snapshot) ([]Occurrence, error) { return v.Page(b, 1, 2) })
		expect(t, "the second and third latest", []int64{page[0].ID, page[1].ID}, []int64{3, 2})

		b = look(t, s, func(v *Snapshot) (Bucket, error) { return v.Filtered(b, Query{Host: "host0"}) })
		expect(t, "timeline", look(t, s, func(v *Snapshot) ([]Interval, error) { return v.Timeline(b) }),
			[]Interval{{day(40), 1}, {day(42), 1}})
		expect(t, "last seen", b.LastSeen, day(42))
	})
}

func TestParseTime(t *testing.T) {
	for text, wanted := range map[string]time.Time{
		"2w": day(17), "48h": day(29), "0d": day(31), "2025-01-05": day(5), "2025-01-05T01:00:00+01:00": day(5),
		"7": {}, "-1d": {}, "3m": {}, "99999999999d": {}, "": {},
	} {
		if got, err := ParseTime(text, day(31)); !got.Equal(wanted) || (err != nil) != wanted.IsZero() {
			t.Errorf("%q gives %v, %v", text, got, err)
		}
	}
}
