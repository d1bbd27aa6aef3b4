package store

import (
	"cmp"
	"maps"
	"slices"
)

// move is a row of ksplat_moves: reports of a bucket have changed, and now have a signature.
type move struct {
	signature int64
	bucket    string
	// best says that they were the bucket's most telling reports.
	best flag
	// completed is the report, if it was cut short and has been completed.
	completed int64
}

// regrouping replaces some buckets with those that their signatures now give.
type regrouping struct {
	*counting
	members []member
	moves   map[int64][]move
	old     map[string]*bucketRow
	// successors maps an old bucket to the new one that its id is to lead to.
	successors map[string]successor
}

// successor is a bucket that has reports of an old one. The one of the highest rank gets its id.
type successor struct {
	id   string
	rank int
}

func regroup(count *counting, more scope) error {
	g := regrouping{counting: count, moves: map[int64][]move{}, successors: map[string]successor{}}
	corrections, err := loadCorrections(g.tx)
	if err == nil {
		err = g.load(corrections, more)
	}
	if err != nil {
		return err
	}
	for _, part := range cluster(g.members, corrections) {
		g.place(part)
	}
	for _, id := range slices.Sorted(maps.Keys(g.old)) {
		if g.buckets[id] == nil {
			g.remove(g.old[id])
		}
	}
	g.exec(`DELETE FROM ksplat_moves`)
	return nil
}

func (g *regrouping) load(corrections []correction, more scope) error {
	var moves []move
	gather(g.tx, &moves, func(m *move) []any { return []any{&m.signature, &m.bucket, &m.best, &m.completed} },
		`SELECT signature, bucket, best, completed FROM ksplat_moves ORDER BY signature, bucket`)
	fresh, err := collect(g.tx, oneColumn[int64], `SELECT signature FROM ksplat_members WHERE bucket = ''`)
	if err != nil {
		return err
	}
	c := newComponent(g.tx, g.store.engine, corrections)
	for _, m := range moves {
		g.moves[m.signature] = append(g.moves[m.signature], m)
		g.recount[m.bucket] = true
		c.addSignatures(m.signature)
		c.addBuckets(m.bucket)
	}
	c.addSignatures(fresh...)
	c.addBuckets(more.buckets...)
	if g.recountAll = more.all; more.all {
		// Schema 1 has no row here for a signature that was not settled.
		g.exec(`DELETE FROM ksplat_signatures
			WHERE NOT EXISTS (SELECT 1 FROM ksplat_members m WHERE m.signature = ksplat_signatures.id)`)
		err = c.loadAll()
	} else {
		err = c.load()
	}
	if err != nil {
		return err
	}
	for _, m := range c.members {
		if m.used {
			g.members = append(g.members, m)
		} else {
			g.removeSignature(m)
		}
	}
	g.old, err = c.oldBuckets()
	return err
}

func (g *regrouping) removeSignature(m member) {
	g.exec(`DELETE FROM ksplat_signatures WHERE id = $1`, m.id)
	g.exec(`DELETE FROM ksplat_members WHERE signature = $1`, m.id)
	// A rebuild has made the keys anew.
	if !g.recountAll {
		keys, _ := m.keys()
		for _, key := range keys {
			g.exec(`DELETE FROM ksplat_keys WHERE hash = $1 AND signature = $2`, key, m.id)
		}
	}
}

// place makes a bucket of a part. The counting that follows fills in its totals, and saves it.
func (g *regrouping) place(p *part) {
	row := &bucketRow{id: p.id, title: columnText(p.title), reason: columnText(p.reason), best: p.members[0].id}
	before := cmp.Or(g.old[p.id], &bucketRow{})
	row.totals = before.totals
	g.relate(row, before, p)
	for _, m := range p.members {
		if m.bucket != p.id {
			g.exec(`UPDATE ksplat_members SET bucket = $2 WHERE signature = $1`, m.id, p.id)
		}
		if m.bucket != p.id && m.bucket != "" {
			g.recount[m.bucket], g.recount[p.id] = true, true
		}
		if len(g.moves[m.id]) > 0 || g.recountAll {
			g.recount[p.id] = true
		}
	}
	g.inherit(row, g.origins(p))
	if before.id == "" {
		g.exec(`DELETE FROM ksplat_aliases WHERE id = $1`, p.id)
	}
	g.buckets[p.id], g.stored[p.id] = row, *before
}

// maxPhrases is the most that a bucket is related to others by.
const maxPhrases = 16

func (g *regrouping) relate(row, before *bucketRow, p *part) {
	var phrases []string
	for _, m := range p.members {
		for _, phrase := range m.Relations() {
			if phrase = name(phrase); len(phrases) < maxPhrases && !slices.Contains(phrases, phrase) {
				phrases = append(phrases, phrase)
			}
		}
	}
	if row.related = asJSON(phrases); row.related == before.related {
		return
	}
	g.unrelate(before)
	for _, phrase := range phrases {
		g.exec(`INSERT INTO ksplat_relations (phrase, bucket) VALUES ($1, $2) ON CONFLICT DO NOTHING`, phrase, row.id)
	}
}

func (g *regrouping) unrelate(b *bucketRow) {
	for _, phrase := range b.phrases() {
		g.exec(`DELETE FROM ksplat_relations WHERE phrase = $1 AND bucket = $2`, phrase, b.id)
	}
}

// origin is an old bucket, from which reports of a signature have come.
type origin struct {
	*bucketRow
	member *member
}

// origins returns the old buckets whose history a part takes over, and notes it as their successor.
func (g *regrouping) origins(p *part) []origin {
	var ofFirsts, ofConsequences []origin
	for _, m := range p.members {
		own := move{bucket: m.bucket}
		if old := g.old[m.bucket]; old != nil {
			own.best = old.best == m.id
		}
		for _, from := range append(g.moves[m.id], own) {
			old := g.old[from.bucket]
			if old == nil {
				continue
			}
			g.propose(old.id, p.id, from, m)
			switch {
			case from.completed != 0 && old.reports > 1 && old.id != p.id:
				// A bucket that only guessed at the report's bug has no say over where it ends up.
				g.newsReports[from.completed] = true
			case m.IsConsequence():
				ofConsequences = append(ofConsequences, origin{old, m})
			default:
				ofFirsts = append(ofFirsts, origin{old, m})
			}
		}
	}
	// What was decided about a mere consequence does not count against the bug's own state.
	if len(ofFirsts) == 0 {
		return ofConsequences
	}
	return ofFirsts
}

// propose lets the id of a bucket that splits follow its first reports, and among them the best.
func (g *regrouping) propose(old, id string, from move, m *member) {
	rank := 1
	if !m.IsConsequence() {
		rank += 2
	}
	if from.best {
		rank++
	}
	if rank > g.successors[old].rank {
		g.successors[old] = successor{id, rank}
	}
}

// inherit takes over the history of the buckets that the reports come from. Where their states differ,
// the one that hides the bug least wins. A fix stands only if the reports of an open bucket are older.
func (g *regrouping) inherit(b *bucketRow, origins []origin) {
	b.state, b.created = StateOpen, g.status.generation
	byState := map[State]*bucketRow{}
	for _, o := range origins {
		b.created = min(b.created, o.created)
		if other := byState[o.state]; other == nil || o.outweighs(other) {
			byState[o.state] = o.bucketRow
		}
	}
	if winner := cmp.Or(byState[StateFixed], byState[StateOpen], byState[StateIgnored]); winner != nil {
		b.triage = winner.triage
	}
	for _, o := range origins {
		if b.state == StateFixed && o.state == StateOpen {
			g.newsSignatures[o.member.id], g.recount[b.id] = true, true
		}
	}
}

// outweighs compares buckets of one state. The latest reopening counts, and the earliest fix.
func (b *bucketRow) outweighs(other *bucketRow) bool {
	if b.state == StateFixed && b.fix != other.fix {
		return b.parsedFix().Time.Before(other.parsedFix().Time)
	}
	return b.reopened > other.reopened
}

// remove removes a bucket, and lets its id and its own old ids lead to its successor.
func (g *regrouping) remove(b *bucketRow) {
	g.exec(`DELETE FROM ksplat_buckets WHERE id = $1`, b.id)
	g.clearTotals(b.id)
	g.unrelate(b)
	delete(g.recount, b.id)
	successor := g.successors[b.id].id
	if successor == "" {
		g.exec(`DELETE FROM ksplat_aliases WHERE bucket = $1`, b.id)
		return
	}
	g.exec(`UPDATE ksplat_aliases SET bucket = $2 WHERE bucket = $1`, b.id, successor)
	g.exec(`INSERT INTO ksplat_aliases (id, bucket) VALUES ($1, $2)
		ON CONFLICT (id) DO UPDATE SET bucket = excluded.bucket`, b.id, successor)
}
