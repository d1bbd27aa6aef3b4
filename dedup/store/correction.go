package store

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/ksplat/ksplat/dedup"
)

// CorrectionKind is a way in which people overrule the grouping.
type CorrectionKind string

// The kinds of correction.
const (
	// CorrectionMerge puts the other Buckets into the first, which keeps its id, its title and its state.
	CorrectionMerge CorrectionKind = "merge"
	// CorrectionSplit takes Reports out of their bucket and into a new one, with all that have the same
	// title and the same three calls at the top of their stacks, now or later.
	CorrectionSplit CorrectionKind = "split"
	// CorrectionHelper says that the functions in Names only fail on behalf of their callers. See [dedup.Rules].
	CorrectionHelper CorrectionKind = "helper"
	// CorrectionSame says that the titles in Names are one bug.
	CorrectionSame CorrectionKind = "same"
)

// Correction is what someone knows better than the rules. It is replayed whenever reports are
// grouped, over those that are stored and those to come, until it is undone.
type Correction struct {
	// ID is given by the store.
	ID   int64          `json:"id"`
	Kind CorrectionKind `json:"kind"`
	// Buckets are ids as they were then. The store adds a report of each to Reports, since those never change.
	Buckets []string `json:"buckets,omitempty"`
	// Reports are the ids of [Occurrence]s. The store adds the bucket that a split makes to Buckets.
	Reports []int64  `json:"reports,omitempty"`
	Names   []string `json:"names,omitempty"`

	// Why is shown in the reason of a bucket that was merged or split.
	Why    string    `json:"why,omitempty"`
	Author string    `json:"author,omitempty"`
	Time   time.Time `json:"time"`
}

// correction is a row of ksplat_corrections.
type correction struct {
	Correction
	// Earlier is what had been decided about each bucket of a merge, to restore it when that is undone.
	Earlier []earlierState `json:"earlier,omitempty"`

	pins []pin
}

type earlierState struct {
	State State  `json:"state"`
	Fix   string `json:"fix,omitempty"`
}

// pin is where one of a correction's reports is now.
type pin struct {
	report, signature, shape int64
	bucket                   string
}

func (p *pin) fields() []any { return []any{&p.report, &p.signature, &p.shape, &p.bucket} }

const selectPin = `SELECT r.id, s.id, s.shape, m.bucket FROM ksplat_reports r
	JOIN ksplat_signatures s ON s.id = r.signature JOIN ksplat_members m ON m.signature = s.id WHERE r.id = $1`

// loadCorrections returns those that are in force, oldest first.
func loadCorrections(t *tx) ([]correction, error) {
	type stored struct {
		id   int64
		what string
	}
	rows, err := collect(t, func(s *stored) []any { return []any{&s.id, &s.what} },
		`SELECT id, what FROM ksplat_corrections WHERE undone = 0 ORDER BY id`)
	if err != nil {
		return nil, err
	}
	corrections := make([]correction, len(rows))
	for i, row := range rows {
		c := &corrections[i]
		if err := json.Unmarshal([]byte(row.what), c); err != nil {
			// It has no effect, and can be listed and undone.
			*c = correction{Correction: Correction{Kind: "damaged", Why: err.Error()}}
		}
		c.ID = row.id
		c.gatherPins(t)
	}
	return corrections, t.flush()
}

func (c *correction) gatherPins(t *tx) {
	c.pins = nil
	for _, report := range c.Reports {
		gather(t, &c.pins, (*pin).fields, selectPin, report)
	}
}

func (c *correction) pinnedBuckets() (ids []string) {
	for _, p := range c.pins {
		ids = append(ids, p.bucket)
	}
	return ids
}

func rulesOf(corrections []correction) (rules dedup.Rules) {
	for _, c := range corrections {
		switch c.Kind {
		case CorrectionHelper:
			rules.Helpers = append(rules.Helpers, c.Names...)
		case CorrectionSame:
			rules.SameTitles = append(rules.SameTitles, c.Names)
		}
	}
	return rules
}

// Corrections returns those that are in force, oldest first.
func (v *Snapshot) Corrections() ([]Correction, error) {
	stored, err := loadCorrections(v.tx)
	corrections := make([]Correction, len(stored))
	for i, c := range stored {
		corrections[i] = c.Correction
	}
	return corrections, v.store.failure(err)
}

// Rules returns the corrections that name functions and titles.
func (v *Snapshot) Rules() (dedup.Rules, error) {
	stored, err := loadCorrections(v.tx)
	return rulesOf(stored), v.store.failure(err)
}

// Correct applies a correction, and returns it as it was stored. One that names functions
// or titles rebuilds the store.
func (s *Store) Correct(ctx context.Context, asked Correction) (Correction, error) {
	c := correction{Correction: asked}
	c.Time = cmp.Or(c.Time, time.Now()).UTC().Truncate(time.Second)
	c.Why = strings.Join(strings.Fields(c.Why), " ")
	if len(c.Why) > maxName || len(asJSON(c)) > maxNote {
		return asked, invalidf("the correction is too long: its reason may have %d bytes, and all of it %d", maxName, maxNote)
	}
	err := s.edit(ctx, func(t *tx) error {
		if err := t.one(`SELECT coalesce(max(id), 0) + 1 FROM ksplat_corrections`, nil, &c.ID); err != nil {
			return err
		}
		if err := c.prepare(t); err != nil {
			return err
		}
		t.exec(`INSERT INTO ksplat_corrections (id, undone, what) VALUES ($1, 0, $2)`, c.ID, asJSON(c))
		return s.replay(t, &c)
	})
	return c.Correction, err
}

// Undo takes a correction back. Buckets that were merged get their own ids and states again.
func (s *Store) Undo(ctx context.Context, id int64) error {
	return s.edit(ctx, func(t *tx) error {
		corrections, err := loadCorrections(t)
		if err != nil {
			return err
		}
		at := slices.IndexFunc(corrections, func(c correction) bool { return c.ID == id })
		if at < 0 {
			return invalidf("there is no correction %d", id)
		}
		c := &corrections[at]
		t.exec(`UPDATE ksplat_corrections SET undone = $2 WHERE id = $1`, id, time.Now().Unix())
		if err := s.replay(t, c); err != nil {
			return err
		}
		return c.restoreStates(t)
	})
}

// replay regroups what a correction touches.
func (s *Store) replay(t *tx, c *correction) error {
	if len(c.Names) > 0 || len(c.pins) == 0 {
		return s.rebuild(t, nil)
	}
	return s.settle(t, scope{buckets: c.pinnedBuckets()})
}

func (c *correction) restoreStates(t *tx) error {
	c.gatherPins(t)
	if err := t.flush(); err != nil || len(c.pins) != len(c.Earlier) {
		return err
	}
	for i, p := range c.pins {
		if p.bucket != c.pins[0].bucket {
			triage{state: c.Earlier[i].State, fix: c.Earlier[i].Fix}.save(t, p.bucket)
		}
	}
	return nil
}

// prepare checks a correction, and ties it to reports.
func (c *correction) prepare(t *tx) error {
	switch c.Kind {
	case CorrectionMerge:
		c.Reports, c.Names = nil, nil
		return c.prepareMerge(t)
	case CorrectionSplit:
		c.Buckets, c.Names = []string{c.splitID()}, nil
		return c.prepareSplit(t)
	case CorrectionHelper:
		c.Buckets, c.Reports = nil, nil
		return checkHelpers(c.Names)
	case CorrectionSame:
		c.Buckets, c.Reports = nil, nil
		if len(slices.Compact(slices.Sorted(slices.Values(c.Names)))) < 2 || slices.Contains(c.Names, "") {
			return invalidf("name two titles or more")
		}
		return nil
	}
	return invalidf("%q is no kind of correction: use merge, split, helper or same", c.Kind)
}

func checkHelpers(patterns []string) error {
	for _, pattern := range patterns {
		_, err := path.Match(pattern, "")
		if err != nil || strings.Trim(pattern, "*") == "" || strings.ContainsAny(pattern, " +()") {
			return invalidf("%q is no function's name, nor a pattern such as acme_assert_*", pattern)
		}
	}
	if len(patterns) == 0 {
		return invalidf("name a function")
	}
	return nil
}

func (c *correction) prepareMerge(t *tx) error {
	asked := c.Buckets
	c.Buckets = nil
	var into triage
	for _, id := range asked {
		b, err := findBucket(t, id)
		if err != nil {
			return err
		}
		if slices.Contains(c.Buckets, b.id) {
			continue
		}
		var report int64
		if err := t.one(`SELECT min(id) FROM ksplat_reports WHERE signature = $1`, []any{b.best}, &report); err != nil {
			return err
		}
		if len(c.Buckets) == 0 {
			into = b.triage
		}
		into.save(t, b.id)
		c.Buckets, c.Reports = append(c.Buckets, b.id), append(c.Reports, report)
		c.Earlier = append(c.Earlier, earlierState{b.state, b.fix})
	}
	if len(c.Buckets) < 2 {
		return invalidf("a merge needs two buckets or more, and these ids lead to %d", len(c.Buckets))
	}
	c.gatherPins(t)
	return t.flush()
}

func (c *correction) prepareSplit(t *tx) error {
	if len(c.Reports) == 0 {
		return invalidf("name a report to split off")
	}
	c.gatherPins(t)
	if err := t.flush(); err != nil {
		return err
	}
	left := map[int64]bool{}
	for _, report := range c.Reports {
		if !slices.ContainsFunc(c.pins, func(p pin) bool { return p.report == report }) {
			return fmt.Errorf("%w: %d", ErrNoReport, report)
		}
	}
	bucket := c.pins[0].bucket
	shapes, err := collect(t, oneColumn[int64], `SELECT DISTINCT s.shape FROM ksplat_members m
		JOIN ksplat_signatures s ON s.id = m.signature WHERE m.bucket = $1`, bucket)
	for _, shape := range shapes {
		left[shape] = true
	}
	for _, p := range c.pins {
		if p.bucket != bucket {
			return invalidf("the reports %d and %d are in different buckets", c.pins[0].report, p.report)
		}
		delete(left, p.shape)
	}
	if err == nil && len(left) == 0 {
		return invalidf("nothing would be left of %s: all its reports look like these", bucket)
	}
	return err
}
