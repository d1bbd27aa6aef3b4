package store

import (
	"cmp"
	"database/sql"
	"encoding/json"
	"fmt"
	"maps"
	"slices"

	"github.com/ksplat/ksplat/dedup"
)

// member is what a store knows of a signature besides its facts.
type member struct {
	id int64
	counts
	lastReport int64
	// bucket is where it was so far, and movedFrom where its reports were under other signatures.
	bucket    string
	movedFrom []string
}

// regrouping replaces the buckets with those that the signatures now give.
type regrouping struct {
	*tx
	status     status
	members    []member
	signatures []dedup.Signature
	old        map[string]*bucketRow
	// successors maps an old bucket to the new one that its id is to lead to.
	successors map[string]string
}

func regroup(t *tx, status status) error {
	g := regrouping{tx: t, status: status, old: map[string]*bucketRow{}, successors: map[string]string{}}
	if err := g.loadMembers(); err != nil {
		return err
	}
	rows, err := collect(t, (*bucketRow).fields, `SELECT `+bucketColumns+` FROM ksplat_buckets`)
	if err != nil {
		return err
	}
	for i := range rows {
		g.old[rows[i].id] = &rows[i]
	}

	buckets := dedup.Cluster(g.signatures)
	// Writing in the order of the index is faster.
	slices.SortFunc(buckets, func(a, b dedup.Bucket) int { return cmp.Compare(a.ID, b.ID) })
	gone := maps.Clone(g.old)
	for _, bucket := range buckets {
		delete(gone, bucket.ID)
		if err := g.save(bucket); err != nil {
			return err
		}
	}
	for id := range gone {
		if err := g.removeBucket(id); err != nil {
			return err
		}
	}
	if err := t.exec(`DELETE FROM ksplat_aliases WHERE id IN (SELECT id FROM ksplat_buckets)`); err != nil {
		return err
	}
	return t.exec(`DELETE FROM ksplat_moves`)
}

// loadMembers reads the signatures, and drops those that no report has any more.
func (g *regrouping) loadMembers() (err error) {
	g.members, err = collect(g.tx,
		func(m *member) []any { return []any{&m.id, &m.reports, &m.firstSeen, &m.lastSeen, &m.lastReport} },
		`SELECT signature, count(*), min(seen), max(seen), max(id) FROM ksplat_reports GROUP BY signature`)
	if err != nil {
		return err
	}
	index := make(map[int64]int, len(g.members))
	for i, m := range g.members {
		index[m.id] = i
	}
	g.signatures = make([]dedup.Signature, len(g.members))
	var unused []int64
	err = g.each(`SELECT s.id, s.facts, coalesce(m.bucket, '') FROM ksplat_signatures s
		LEFT JOIN ksplat_members m ON m.signature = s.id`,
		nil, func(rows *sql.Rows) error {
			var id int64
			var facts sql.RawBytes
			var bucket string
			if err := rows.Scan(&id, &facts, &bucket); err != nil {
				return err
			}
			i, used := index[id]
			if !used {
				unused = append(unused, id)
				return nil
			}
			g.members[i].bucket = bucket
			if err := g.signatures[i].UnmarshalJSON(facts); err != nil {
				return fmt.Errorf("a stored signature is damaged (%w): rebuild the store", err)
			}
			return nil
		})
	for _, id := range unused {
		err = cmp.Or(err, g.exec(`DELETE FROM ksplat_signatures WHERE id = $1`, id),
			g.exec(`DELETE FROM ksplat_members WHERE signature = $1`, id))
	}
	if err != nil {
		return err
	}
	moves, err := collect(g.tx, func(m *member) []any { return []any{&m.id, &m.bucket} },
		`SELECT signature, bucket FROM ksplat_moves`)
	for _, move := range moves {
		if i, used := index[move.id]; used {
			g.members[i].movedFrom = append(g.members[i].movedFrom, move.bucket)
		}
	}
	return err
}

func (g *regrouping) save(bucket dedup.Bucket) error {
	related, err := json.Marshal(bucket.Related)
	if err != nil {
		return err
	}
	row := bucketRow{
		id: bucket.ID, title: columnText(bucket.Title), reason: columnText(bucket.Reason), related: string(related),
		best: g.members[bucket.Members[0]].id,
	}
	var predecessors []*bucketRow
	seenAgain := false
	for _, i := range bucket.Members {
		m := g.members[i]
		row.add(m.counts)
		seenAgain = seenAgain || m.lastReport > g.status.settledReport
		for _, id := range append(m.movedFrom, m.bucket) {
			if old := g.old[id]; old != nil {
				predecessors = append(predecessors, old)
				// If a bucket splits, its id follows its best reports.
				if g.successors[id] == "" || old.best == m.id {
					g.successors[id] = bucket.ID
				}
			}
		}
		if m.bucket != bucket.ID {
			err := g.exec(`INSERT INTO ksplat_members (signature, bucket) VALUES ($1, $2)
				ON CONFLICT (signature) DO UPDATE SET bucket = excluded.bucket`, m.id, bucket.ID)
			if err != nil {
				return err
			}
		}
	}
	row.inherit(predecessors, g.status.generation)
	if seenAgain {
		row.reopenIfFixed(g.status.generation)
	}
	if old := g.old[row.id]; old != nil && *old == row {
		return nil
	}
	return row.save(g.tx)
}

// inherit takes over the history of the buckets that the reports come from. Where
// their states differ, the one that hides the bug least wins.
func (b *bucketRow) inherit(predecessors []*bucketRow, generation int64) {
	b.state, b.created = StateOpen, generation
	has := map[State]bool{}
	for _, old := range predecessors {
		has[old.state] = true
		b.created, b.reopened = min(b.created, old.created), max(b.reopened, old.reopened)
	}
	switch {
	case has[StateOpen] && has[StateFixed]:
		b.reopened = generation
	case has[StateOpen]:
	case has[StateFixed]:
		b.state = StateFixed
	case has[StateIgnored]:
		b.state = StateIgnored
	}
}

// removeBucket removes a bucket, and lets its id and its own old ids lead to its successor.
func (g *regrouping) removeBucket(id string) error {
	if err := g.exec(`DELETE FROM ksplat_buckets WHERE id = $1`, id); err != nil {
		return err
	}
	successor := g.successors[id]
	if successor == "" {
		return g.exec(`DELETE FROM ksplat_aliases WHERE bucket = $1`, id)
	}
	if err := g.exec(`UPDATE ksplat_aliases SET bucket = $2 WHERE bucket = $1`, id, successor); err != nil {
		return err
	}
	return g.exec(`INSERT INTO ksplat_aliases (id, bucket) VALUES ($1, $2)
		ON CONFLICT (id) DO UPDATE SET bucket = excluded.bucket`, id, successor)
}
